import { DoppioError } from '../../shared/errors.ts';
import { attempt, type MaybePromise } from '../../shared/util/maybe.ts';
import { Queue } from '../../shared/util/queue.ts';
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
  private readonly queue = new Queue<Task>();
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
      if (isUrgent(this.owner, command, this.tasks)) {
        this.overtake(task);
        this.startCall(task, command);
        return;
      }
      if (this.callsInFlight > limits.callsInFlight) {
        task.fail(overLimit(limits, 'callsInFlight', 'Too many calls are in flight'));
        return;
      }
    }
    if (this.isWriting) {
      this.queue.push(task);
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
    if (op === 'write' && task.error && id > (this.lastRefusedWrite?.command.id ?? 0)) this.lastRefusedWrite = task;
    this.owner.finished(task);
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

  private start(task: Task): void {
    if (task.phase === 'finished') return;
    const { command } = task;
    if (command.op === 'sync') {
      task.succeed(undefined);
    } else if (command.op === 'read') {
      this.run(task, () => runRead(this.owner, command, task));
    } else if (command.op === 'write') {
      const written = this.run(task, () => runWrite(this.owner, command, task));
      if (written instanceof Promise) this.waitFor(written);
    } else if (command.since !== undefined && (this.lastRefusedWrite?.command.id ?? 0) >= command.since) {
      task.fail(this.lastRefusedWrite?.error as DoppioError);
    } else {
      this.startCall(task, command);
    }
  }

  private waitFor(written: Promise<void>): void {
    this.isWriting = true;
    void written.then(() => {
      this.isWriting = false;
      while (!this.isWriting && this.queue.size > 0) this.start(this.queue.shift() as Task);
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
      const unfinished = ids && [...sources.values()].find((source) => source.phase !== 'finished');
      if (unfinished) {
        task.liftDeadline();
        unfinished.whenFinished(proceed);
      } else if (task.phase === 'waiting') {
        this.run(task, () => runCall(this.owner, command, task, sources));
        task.watchDeadline();
      }
    };
    proceed();
  }

  private run(task: Task, work: () => MaybePromise<unknown>): MaybePromise<void> {
    return attempt(
      work,
      (result) => task.succeed(result),
      (error) => task.fail(this.owner.host.explain(error)),
    );
  }
}
