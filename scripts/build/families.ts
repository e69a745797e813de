// TypeScript is structural, so one object may be made as one type and read as another. This follows
// every place where a value meets a type, and puts the properties of both into one family. Two
// properties of different families are never on the same object.

import ts from 'typescript';
import { membersOf, type Source } from './source.ts';

/** Types that refer to themselves with ever new arguments are followed only so far. */
const DEEPEST = 8;

export class Families {
  /** Declarations of properties that are also seen by code which knows them only by name. */
  readonly exposed = new Set<ts.Node>();
  /** Names that are read from objects of unknown origin, and the classes that these may be. */
  readonly exposedNames = new Set<string>();
  readonly exposedClasses = new Set<ts.Type>();
  /** Names that are given as strings, each with a declaration in its family. */
  readonly namedByText: [declaration: ts.Node, name: string][] = [];
  readonly #parents = new Map<ts.Node, ts.Node>();
  readonly #met = new Map<ts.Type, Set<ts.Type>>();
  readonly #source: Source;

  constructor(source: Source) {
    this.#source = source;
  }

  /** The one declaration that stands for this one's family. */
  of(declaration: ts.Node): ts.Node {
    const parent = this.#parents.get(declaration);
    if (!parent) return declaration;
    const head = this.of(parent);
    this.#parents.set(declaration, head);
    return head;
  }

  join(declarations: readonly ts.Node[]): void {
    const [head, ...others] = new Set(declarations.map((one) => this.of(one)));
    for (const other of others) this.#parents.set(other, head!);
  }

  /** The declarations of a type's properties that are in the package. */
  propertiesOf(type: ts.Type): ts.Node[] {
    return type
      .getProperties()
      .flatMap(({ declarations = [] }) => declarations.filter(this.#source.has));
  }

  /** Notes that a value of one of these types is used as the other. */
  meet(one: ts.Type | undefined, other: ts.Type | undefined, depth = 0): void {
    if (one === other || depth > DEEPEST) return;
    for (const a of this.#objectsIn(one)) {
      for (const b of this.#objectsIn(other)) {
        const met = this.#met.get(a) ?? new Set();
        if (a === b || met.has(b)) continue;
        this.#met.set(a, met.add(b));
        this.#meetObjects(a, b, depth + 1);
      }
    }
  }

  /** Notes that data of this type is handled by code that does not know the type. */
  expose(type: ts.Type | undefined, byName = false, seen = new Set<ts.Type>()): void {
    const { checker, has, isOwnClass } = this.#source;
    for (const object of this.#objectsIn(type)) {
      if (seen.has(object)) continue;
      // An instance is no data: it is only ever read as its class, or by a cast, which goes by name.
      if (isOwnClass(object)) {
        this.exposedClasses.add(object);
        continue;
      }
      seen.add(object);
      for (const part of this.#contentsOf(object)) this.expose(part, byName, seen);
      for (const property of object.getProperties()) {
        if (!property.declarations?.some(has)) continue;
        if (byName) this.exposedNames.add(property.name);
        for (const declaration of property.declarations) this.exposed.add(declaration);
        this.expose(checker.getTypeOfSymbol(property), false, seen);
      }
    }
  }

  /** Notes that this property of objects of this type is named by a string. */
  exposeProperty(type: ts.Type, name: string): void {
    this.exposedNames.add(name);
    for (const object of this.#objectsIn(type)) {
      for (const declaration of this.propertiesOf(object))
        this.namedByText.push([declaration, name]);
    }
  }

  meetSignatures(a: ts.Signature, b: ts.Signature, depth = 0): void {
    this.meet(a.getReturnType(), b.getReturnType(), depth);
    for (let index = 0; index < Math.max(a.parameters.length, b.parameters.length); index++) {
      const [mine, theirs] = [a, b].map((one) => one.getTypeParameterAtPosition(index));
      // A parameter that one of them leaves out has the type `any`.
      if (
        index < Math.min(a.parameters.length, b.parameters.length) ||
        (!isOpen(mine!) && !isOpen(theirs!))
      ) {
        this.meet(mine, theirs, depth);
      }
    }
  }

  #meetObjects(a: ts.Type, b: ts.Type, depth: number): void {
    const { checker, has } = this.#source;
    if (isOpen(a) || isOpen(b)) return this.expose(isOpen(a) ? b : a);
    for (const mine of a.getCallSignatures()) {
      for (const theirs of b.getCallSignatures()) this.meetSignatures(mine, theirs, depth);
    }

    const [ofA, ofB] = [this.propertiesOf(a), this.propertiesOf(b)];
    const isOneGeneric = !!targetOf(a) && targetOf(a) === targetOf(b);
    if (isOneGeneric || !(ofA.length || ofB.length)) {
      const [inA, inB] = [this.#contentsOf(a, !isOneGeneric), this.#contentsOf(b, !isOneGeneric)];
      const isPaired = inA.length === inB.length;
      inA.forEach((part, index) => {
        for (const other of isPaired ? [inB[index]] : inB) this.meet(part, other, depth);
      });
      return;
    }

    this.join([...ofA, ...ofB]);
    if (a.getStringIndexType()) this.expose(b);
    if (b.getStringIndexType()) this.expose(a);
    for (const mine of a.getProperties()) {
      const theirs = b.getProperty(mine.name);
      if (!theirs) continue;
      const declarations = [...(mine.declarations ?? []), ...(theirs.declarations ?? [])];
      if (!declarations.some(has)) continue;
      if (![mine, theirs].every((property) => property.declarations?.every(has))) {
        for (const declaration of declarations) this.exposed.add(declaration);
      }
      this.meet(checker.getTypeOfSymbol(mine), checker.getTypeOfSymbol(theirs), depth);
    }
  }

  /** The types of object that a value of this type may be. A type parameter is its constraint. */
  #objectsIn(type: ts.Type | undefined): ts.Type[] {
    const { checker } = this.#source;
    return membersOf(type).flatMap((member) => {
      if (member.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) return member;
      if (isOpen(member)) return member;
      const constraint = checker.getBaseConstraintOfType(member);
      return constraint && constraint !== member && !isOpen(constraint)
        ? this.#objectsIn(constraint)
        : [];
    });
  }

  /** What a generic type holds. With `isDeep`, the lists and pairs in it are opened too. */
  #contentsOf(type: ts.Type, isDeep = false): readonly ts.Type[] {
    const { checker } = this.#source;
    const target = targetOf(type);
    const indexed = type.getStringIndexType();
    if (!target) return indexed ? [indexed] : [];
    const parts = checker.getTypeArguments(type as ts.TypeReference);
    // Past the parameters is the type of `this`; past an iterator's first, its `any` results.
    const count = /Iter|Generator/.test(type.symbol?.name) ? 1 : target.typeParameters?.length;
    return parts
      .slice(0, count ?? 0)
      .flatMap((part) => (isDeep && checker.isTupleType(part) ? this.#contentsOf(part) : part));
  }
}

/** Whether this type says nothing of its values. */
export function isOpen({ flags }: ts.Type): boolean {
  return !!(flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown));
}

function targetOf(type: ts.Type): ts.GenericType | undefined {
  const { objectFlags, target } = type as ts.TypeReference;
  return objectFlags & ts.ObjectFlags.Reference ? target : undefined;
}
