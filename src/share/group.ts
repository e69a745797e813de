import { isTextList } from '../wire/changes.js';
import { groupChannel, tellGroup } from '../wire/groups.js';
import { isMark, known } from '../wire/mark.js';
import { openChannel } from '../wire/page.js';
import { transact } from '../addon/tools.js';
import type { Replica } from '../wire/replica.js';
import { noteSignOut, PAGE } from '../wire/sign-outs.js';
import { isStamp } from '../wire/stamps.js';
import { FORMAT, isFromBefore } from './messages.js';

/** A shared cache of the root scope. */
export interface Member {
  readonly replica: Replica;
  channelName(): string;
  /** Reports a message that is malformed. */
  refuse(): void;
}

/** A group, as one of its members has it. */
export interface Membership {
  /** Tells other tabs that the whole root scope is being cleared. */
  tell(reload?: boolean): void;
  leave(): void;
}

const groups = new Map<string, [BroadcastChannel, Set<Member>]>();

function receive(members: Member[], data: unknown): void {
  const { format, type, except, from, mark, stamp, reload } = Object(data);
  if (format !== FORMAT || from === PAGE) return;
  if (type !== 'clear' || !isTextList(except) || (mark && !(isMark(mark) && isStamp(stamp)))) {
    return members.forEach((member) => member.refuse());
  }
  const isBefore = isFromBefore(mark);
  if (mark && (isBefore || stamp <= known.mark.at)) return;
  noteSignOut();
  transact(() => {
    for (const { replica, channelName } of members) {
      // A tab of the first release can sign out even once its other messages are void.
      if (!isBefore && except.includes(channelName())) continue;
      if (mark) replica.hearClear(stamp, reload, true);
      else replica.cache.clear();
    }
  });
}

/** Makes a cache hear when another tab clears its root scope under the same `channel` option. */
export function joinGroup(name: string, member: Member): Membership {
  if (!groups.has(name)) {
    const all = new Set<Member>();
    groups.set(name, [openChannel(groupChannel(name), (data) => receive([...all], data)), all]);
  }
  const [channel, members] = groups.get(name)!;
  members.add(member);
  return {
    tell(reload) {
      const except = [...members].map((other) => other.channelName());
      tellGroup(name, member.replica.lastClear, except, reload);
    },
    leave() {
      if (!members.delete(member) || members.size) return;
      channel.close();
      groups.delete(name);
    },
  };
}
