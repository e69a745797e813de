// Where the inspector finds the outboxes, so that neither has to import the other.

import type { Scope } from '../api/scope.js';

/** Each outbox that is not disposed, with its name and the scope of its layers. */
export const outboxes: Map<object, { name: string; scope: Scope }> = /* @__PURE__ */ new Map();
