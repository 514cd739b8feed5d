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
  /** Once it is `applied` it only waits for the store. */
  phase: 'waiting' | 'started' | 'applied' | 'finished' = 'waiting';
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

  /** It now waits for a call that it was chained to, which may rightly take long. Returns false if it is late already. */
  liftDeadline(): boolean {
    if (this.deadline !== undefined && performance.now() > this.deadline) return false;
    clearTimeout(this.timer);
    this.deadline = undefined;
    return true;
  }

  get hasOutcome(): boolean {
    return this.phase === 'applied' || this.phase === 'finished';
  }

  whenItHasOutcome(callback: () => void): void {
    this.dependents ??= [];
    this.dependents.push(callback);
  }

  /** Asks it to stop. One that has started decides for itself how it ends. */
  abort(reason: DoppioError): void {
    if (this.hasOutcome) return;
    this.controller ??= new AbortController();
    this.controller.abort(reason);
    if (this.phase === 'waiting') this.fail(reason);
  }

  applied(result: unknown): void {
    if (this.phase === 'finished') return;
    this.result = result;
    this.enter('applied');
  }

  succeed(): void {
    if (this.phase !== 'finished') this.finish();
  }

  fail(error: DoppioError): void {
    if (this.phase === 'finished') return;
    this.error = error;
    this.finish();
  }

  private finish(): void {
    const { command } = this;
    // It is kept until the client acknowledges the reply, and its arguments may be large.
    if (command.op === 'call') command.args = undefined;
    else if (command.op === 'write') command.values = command.edits = undefined;
    this.enter('finished');
    this.owner.finished(this);
  }

  private enter(phase: 'applied' | 'finished'): void {
    this.phase = phase;
    if (this.timer) clearTimeout(this.timer);
    // Not called at once, since a long chain would overflow the stack.
    if (this.dependents) for (const dependent of this.dependents.splice(0)) queueMicrotask(dependent);
  }
}

function late(): DoppioError {
  return new DoppioError(
    'NOT_SENT',
    "The command's timeout passed before the server could start it, so it did not run.",
  );
}
