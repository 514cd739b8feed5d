import { DoppioError } from '../../shared/errors.ts';
import type { Session } from '../../shared/methods/bodies.ts';
import type { Invocation } from '../../shared/methods/run.ts';
import type { MethodMember } from '../../shared/model/members.ts';
import type { Command } from '../../shared/wire/messages.ts';
import { type Caller, sessionOf } from '../host/caller.ts';

export interface TaskOwner {
  readonly caller: Caller;
  finished(task: Task): void;
  progressed(task: Task, report: unknown[]): void;
}

/** One command of a live client, from its arrival until the client has its reply. */
export class Task implements Invocation {
  readonly command: Command;
  phase: 'waiting' | 'started' | 'finished' = 'waiting';
  method: MethodMember | undefined;
  result: unknown;
  error: DoppioError | undefined;
  private readonly owner: TaskOwner;
  private deadline: number | undefined;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private controller: AbortController | undefined;
  private dependents: (() => void)[] | undefined;

  constructor(command: Command, owner: TaskOwner) {
    this.command = command;
    this.owner = owner;
    this.deadline = command.deadline;
  }

  get user(): unknown {
    return this.owner.caller.access.user;
  }

  get session(): Session | undefined {
    return sessionOf(this.owner.caller)?.facts;
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    return this.controller.signal;
  }

  progress(...report: unknown[]): void {
    if (this.phase === 'started') this.owner.progressed(this, report);
  }

  begin(): void {
    this.checkWanted();
    clearTimeout(this.timer);
    this.phase = 'started';
  }

  /** Throws if the command was withdrawn or is late. */
  checkWanted(): void {
    if (this.controller?.signal.aborted) throw this.controller.signal.reason;
    if (this.error) throw this.error;
    if (this.phase === 'waiting' && this.deadline !== undefined && performance.now() > this.deadline) throw late();
  }

  /** Tells the client at the deadline, rather than when whatever it waits for is over. */
  watchDeadline(): void {
    if (this.phase !== 'waiting' || this.deadline === undefined || this.timer) return;
    const remaining = this.deadline - performance.now();
    if (remaining < 2 ** 31) this.timer = setTimeout(() => this.fail(late()), Math.max(remaining, 0));
  }

  /** It now waits for a call that it was chained to, which may rightly take long. */
  liftDeadline(): void {
    clearTimeout(this.timer);
    this.deadline = undefined;
  }

  whenFinished(callback: () => void): void {
    this.dependents = [...(this.dependents ?? []), callback];
  }

  /** Asks it to stop. One that has started decides for itself how it ends. */
  abort(reason: DoppioError): void {
    if (this.phase === 'finished') return;
    this.controller ??= new AbortController();
    this.controller.abort(reason);
    if (this.phase === 'waiting') this.fail(reason);
  }

  succeed(result: unknown): void {
    if (this.phase === 'finished') return;
    this.result = result;
    this.finish();
  }

  fail(error: DoppioError): void {
    if (this.phase === 'finished') return;
    this.error = error;
    this.finish();
  }

  private finish(): void {
    this.phase = 'finished';
    clearTimeout(this.timer);
    this.owner.finished(this);
    // Not called at once, since a long chain would overflow the stack.
    for (const dependent of this.dependents ?? []) queueMicrotask(dependent);
  }
}

function late(): DoppioError {
  return new DoppioError(
    'NOT_SENT',
    "The command's timeout passed before the server could start it, so it did not run.",
  );
}
