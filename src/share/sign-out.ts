import { homeOf, isTagList, rootScope } from '../addon/exchange.js';
import { FORMAT, openChannel } from './messages.js';

// A tab that signs out may never have imported the code of a cache that another tab shows, and so
// has no channel for it. `rootScope.clear()` is therefore told on a channel of its own too.

/** A shared cache of the root scope. */
export interface Member {
  /** The name of its own channel. */
  readonly channelName: string;
  /** Clears the cache, as a local call would. */
  clear(): void;
}

interface Group {
  readonly channel: BroadcastChannel;
  readonly members: Set<Member>;
  /** How many clears of the root scope have been told. */
  clears: number;
}

const groups = new Map<string, Group>();

/** Makes a cache hear of sign-outs under one `channel` option. */
export function joinGroup(name: string, member: Member): void {
  if (!groups.has(name)) {
    const members = new Set<Member>();
    const channel = openChannel(`halflife:${JSON.stringify([name])}`, (data) => {
      const { format, type, except } = Object(data) as Record<string, unknown>;
      if (format !== FORMAT || type !== 'clear' || !isTagList(except)) return;
      for (const one of [...members]) if (!except.includes(one.channelName)) one.clear();
    });
    groups.set(name, { channel, members, clears: homeOf(rootScope).clears });
  }
  groups.get(name)!.members.add(member);
}

export function leaveGroup(name: string, member: Member): void {
  const group = groups.get(name);
  if (!group?.members.delete(member) || group.members.size) return;
  group.channel.close();
  groups.delete(name);
}

/** Call when a member is cleared. If that is part of a clear of the whole scope, it is told once. */
export function tellGroup(name: string): void {
  const group = groups.get(name);
  const { clears } = homeOf(rootScope);
  if (!group || group.clears === clears) return;
  group.clears = clears;
  const except = [...group.members].map((member) => member.channelName);
  group.channel.postMessage({ format: FORMAT, type: 'clear', except });
}
