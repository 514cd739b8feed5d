import { DoppioError } from '../../shared/errors.ts';
import { attempt, type MaybePromise } from '../../shared/util/maybe.ts';
import { type CallCommand, type Command, sourcesOf } from '../../shared/wire/messages.ts';
import type { Caller } from '../host/caller.ts';
import { overLimit } from '../host/limits.ts';
import { isUrgent, runCall, runRead, runWrite, type Scope, type Sources, unknownSource } from './commands.ts';
import { Task, type TaskOwner } from './task.ts';

const NO_SOURCES: Sources = new Map();

export interface SchedulerOwner extends Scope {
  finished(task: Task): void;
  progressed(task: Task, report: unknown[]): void;
}

/** Starts one client's commands in the order that the client rules ask for. */
export class Scheduler implements TaskOwner {
  /** The last command that has arrived. One that is not after it is a repeat. */
  lastId = 0;
  /** Unfinished writes and reads. */
  backlog = 0;
  private readonly owner: SchedulerOwner;
  /** Unfinished tasks, and finished calls whose results a later call may still name. */
  private readonly tasks = new Map<number, Task>();
  /** Those that wait for a write, and of them, the calls. */
  private readonly queue = new Set<Task>();
  private readonly queuedCalls = new Set<Task>();
  private isWriting = false;
  private callsInFlight = 0;
  private lastRefusedWrite: Task | undefined;

  constructor(owner: SchedulerOwner) {
    this.owner = owner;
  }

  get caller(): Caller {
    return this.owner.caller;
  }

  get isIdle(): boolean {
    return this.backlog + this.callsInFlight === 0;
  }

  accept(command: Command): void {
    if (command.id <= this.lastId) return;
    this.lastId = command.id;
    const task = new Task(command, this);
    this.tasks.set(command.id, task);
    if (command.op !== 'call') {
      this.backlog++;
    } else {
      const { limits } = this.owner.host;
      this.callsInFlight++;
      command.urgent = isUrgent(this.owner, command, this.tasks) || undefined;
      if (command.urgent) {
        this.overtake(task);
        this.startCall(task, command);
        return;
      }
      if (this.callsInFlight > limits.callsInFlight) {
        task.fail(overLimit(limits, 'callsInFlight', 'Too many calls are in flight'));
        return;
      }
      if (this.lastRefusedWrite && this.refuseIfAfter(this.lastRefusedWrite, task)) return;
    }
    if (this.isWriting) {
      this.queue.add(task);
      if (command.op === 'call') this.queuedCalls.add(task);
      task.watchDeadline();
    } else {
      this.start(task);
    }
  }

  cancel(id: number): void {
    this.tasks.get(id)?.abort(new DoppioError('CANCELLED', 'The caller cancelled the call.'));
  }

  abortAll(reason: DoppioError): void {
    for (const task of [...this.tasks.values()]) task.abort(reason);
  }

  abortCalls(reason: DoppioError): void {
    for (const task of [...this.tasks.values()]) if (task.command.op === 'call') task.abort(reason);
  }

  /** The client has this reply, so no later call will name it. */
  forget(id: number): void {
    this.tasks.delete(id);
  }

  finished(task: Task): void {
    const { op, id } = task.command;
    if (op === 'call') this.callsInFlight--;
    else this.backlog--;
    if (this.queue.size > 0 && this.queue.delete(task)) this.queuedCalls.delete(task);
    this.owner.finished(task);
    if (op !== 'write' || !task.error) return;
    if (id > (this.lastRefusedWrite?.command.id ?? 0)) this.lastRefusedWrite = task;
    for (const call of this.queuedCalls) this.refuseIfAfter(task, call);
  }

  progressed(task: Task, report: unknown[]): void {
    this.owner.progressed(task, report);
  }

  /** Withdraws all that has not started, and the rest of a write that has, so that none of it follows the urgent call. */
  private overtake(urgent: Task): void {
    const reason = new DoppioError(
      'CANCELLED',
      `An urgent call to ${(urgent.command as CallCommand).method} overtook this command, so it did not run.`,
    );
    for (const task of this.tasks.values()) {
      const { op } = task.command;
      if (task !== urgent && (op === 'write' || (op === 'call' && task.phase === 'waiting'))) task.abort(reason);
    }
  }

  /** Refuses a call that was made while this refused write was pending. */
  private refuseIfAfter(write: Task, call: Task): boolean {
    const { since, id } = call.command as CallCommand;
    const isDependent = since !== undefined && since <= write.command.id && write.command.id < id;
    if (isDependent) call.fail(write.error as DoppioError);
    return isDependent;
  }

  private start(task: Task): void {
    const { command } = task;
    if (command.op === 'sync') {
      task.succeed();
    } else if (command.op === 'read') {
      void attempt(
        () => runRead(this.owner, command, task),
        () => task.succeed(),
        (error) => this.fail(task, error),
      );
    } else if (command.op === 'call') {
      this.startCall(task, command);
    } else {
      const written = this.run(task, () => runWrite(this.owner, command, task));
      if (written instanceof Promise) this.waitFor(task, written);
    }
  }

  private waitFor(write: Task, written: Promise<void>): void {
    this.isWriting = true;
    write.watchDeadline();
    void written.then(() => {
      this.isWriting = false;
      for (const task of this.queue) {
        if (this.isWriting) break;
        this.queue.delete(task);
        this.queuedCalls.delete(task);
        this.start(task);
      }
    });
  }

  private startCall(task: Task, command: CallCommand): void {
    const ids = sourcesOf(command);
    const sources = ids ? new Map(ids.map((id) => [id, this.tasks.get(id) as Task])) : NO_SOURCES;
    if (ids?.some((id) => id >= command.id || !sources.get(id))) {
      task.fail(unknownSource());
      return;
    }
    const proceed = (): void => {
      if (task.phase !== 'waiting') return;
      const unfinished = ids && [...sources.values()].find((source) => !source.hasOutcome);
      if (unfinished && task.liftDeadline()) {
        unfinished.whenItHasOutcome(proceed);
        return;
      }
      void this.run(task, () => runCall(this.owner, command, task, sources));
      task.watchDeadline();
    };
    proceed();
  }

  /** Resolves once the command is applied. Its reply waits for the store, but the next command does not. */
  private run(task: Task, work: () => MaybePromise<unknown>): MaybePromise<void> {
    const { host } = this.owner;
    const mark = host.mark();
    const fail = (error: unknown): void => this.fail(task, error);
    const applied = (result: unknown): void => {
      task.applied(result);
      void attempt(
        () => host.confirm(mark),
        () => task.succeed(),
        fail,
      );
    };
    return attempt(work, applied, fail);
  }

  private fail(task: Task, error: unknown): void {
    task.fail(this.owner.host.explain(error));
  }
}
