import { asDoppioError } from '../../shared/errors.ts';
import type { Field, Member, MethodMember } from '../../shared/model/members.ts';
import type { State } from '../../shared/model/state.ts';
import type { Access } from '../host/access.ts';
import type { Caller } from '../host/caller.ts';
import type { Host } from '../host/host.ts';
import type { AccessRequest } from '../options.ts';

/** Asked about each write and call that is allowed. It fails one by returning or throwing the error to give. */
export type Fail<User = unknown> = (
  command: AccessRequest<User> & { action: 'write' | 'call' },
) => Error | false | null | undefined;

/** Asks `fail` where the host asks for permission, so that a failed command changes nothing, on any transport. */
export function injectFailures(host: Host, fail: Fail): void {
  const apply = host.apply.bind(host);
  const run = host.run.bind(host);
  host.apply = (caller, ...rest) => apply(failing(caller, fail), ...rest);
  host.run = (caller, ...rest) => run(failing(caller, fail), ...rest);
}

function failing(caller: Caller, fail: Fail): Caller {
  const { access } = caller;
  const ask = (action: 'write' | 'call', { object }: State, { name }: Member): void => {
    try {
      const failure = fail({ user: access.user, action, object, member: name });
      if (failure) throw failure;
    } catch (thrown) {
      throw asDoppioError(thrown);
    }
  };
  const checks: Pick<Access, 'requireWrite' | 'requireCall'> = {
    requireWrite(state: State, field: Field) {
      access.requireWrite(state, field);
      ask('write', state, field);
    },
    requireCall(state: State, method: MethodMember) {
      access.requireCall(state, method);
      ask('call', state, method);
    },
  };
  return { ...caller, access: Object.assign(Object.create(access), checks) };
}
