import { accessorOf } from '../../shared/access/accessor.ts';
import { asDoppioError, callListener, DoppioError } from '../../shared/errors.ts';
import type { WriteOptions } from '../../shared/json/write-object.ts';
import { type Invocation, runMethod } from '../../shared/methods/run.ts';
import type { Field, MethodMember } from '../../shared/model/members.ts';
import { Registry } from '../../shared/model/registry.ts';
import type { State } from '../../shared/model/state.ts';
import { andThen, attempt, type MaybePromise } from '../../shared/util/maybe.ts';
import type { Dictionary } from '../../shared/util/records.ts';
import type { AccessRequest, Credentials, ServerOptions } from '../options.ts';
import { Access, type Authorize } from './access.ts';
import type { Caller } from './caller.ts';
import { Documents } from './documents.ts';
import { type Limits, resolveLimits } from './limits.ts';
import { type LogEntry, logToConsole } from './log.ts';
import { Logins } from './logins.ts';
import { Sessions } from './sessions.ts';
import { Transaction } from './transaction.ts';
import { TurnedAway } from './turned-away.ts';
import { nameOf } from './users.ts';

export interface WriteSettings {
  /** Asked before each value is applied. It withdraws the rest of the write by throwing. */
  proceed?: () => void;
  /** For a client whose model may be newer. */
  ignoreUnknownFields?: boolean;
}

/** The one place that finds objects, authorises, validates, applies, and filters what goes out. Transports translate. */
export class Host {
  readonly options: ServerOptions;
  readonly limits: Limits;
  readonly registry: Registry;
  readonly documents: Documents;
  readonly sessions: Sessions;
  /** Counts the times that users were disconnected. */
  disconnections = 0;
  private readonly logins: Logins | undefined;
  private readonly authorize: Authorize | undefined;
  private readonly closing = new AbortController();

  constructor(options: ServerOptions) {
    this.options = options;
    this.limits = resolveLimits(options.limits);
    this.sessions = new Sessions(options.sessions ?? {}, this.limits);
    this.registry = new Registry(options.models);
    this.logins = options.authenticate && new Logins(options.authenticate, this.limits);
    this.authorize = options.authorize && ((request) => this.askAuthorize(request));
    this.documents = new Documents(this);
  }

  /** Aborts when the server begins to close. */
  get closed(): AbortSignal {
    return this.closing.signal;
  }

  /** Finds out who is calling. `credentials` is only asked for if this server checks them. */
  identify(credentials: () => Credentials, address: string): MaybePromise<Caller> {
    if (!this.logins) return this.callerFor(undefined, undefined);
    const given = credentials();
    const { disconnections } = this;
    // A user who was disconnected meanwhile may have been looked up before being revoked.
    return this.logins
      .logIn(given, address)
      .then((user) =>
        disconnections === this.disconnections
          ? this.callerFor(user, nameOf(user, given.username))
          : this.identify(credentials, address),
      );
  }

  /** A valid session stands in for the credentials that it was made with. */
  identifyBySession(uuid: string): Caller {
    const session = this.sessions.find(uuid);
    if (!session?.isValid)
      throw new DoppioError('FORBIDDEN', 'That session is unknown or has expired. POST /sessions makes a new one.');
    return { ...this.callerFor(session.facts.user, session.name), session };
  }

  callerFor(user: unknown, name: string | undefined): Caller {
    return { access: new Access(user, this.authorize), name };
  }

  /** The same caller with read decisions of its own, for something that will outlast the request. */
  callerLike(caller: Caller): Caller {
    return { ...caller, access: new Access(caller.access.user, this.authorize) };
  }

  /** Brings a field up to date from its source. */
  read({ access }: Caller, state: State, field: Field): MaybePromise<unknown> {
    access.requireRead(state, field);
    return field.kind === 'field' ? accessorOf(state, field).read(state, field) : undefined;
  }

  /** How objects are written for this caller. */
  output({ access }: Caller): WriteOptions {
    return {
      bigints: this.options.bigints,
      includes: (state, field) => !field.deprecated && access.canRead(state, field),
    };
  }

  /** Applies a write, and resolves once it is durable. */
  write(caller: Caller, plan: (transaction: Transaction) => void): MaybePromise<void> {
    const mark = this.mark();
    return andThen(this.apply(caller, plan), () => this.confirm(mark));
  }

  /** Runs a call, and resolves once its effects are durable. `args` runs only once the call is known to be allowed. */
  call(
    caller: Caller,
    state: State,
    method: MethodMember,
    args: () => Dictionary,
    invocation: Invocation,
  ): MaybePromise<unknown> {
    const mark = this.mark();
    return andThen(this.run(caller, state, method, args, invocation), (result) =>
      andThen(this.confirm(mark), () => result),
    );
  }

  /** Like `write`, for a caller that asks for the confirmation itself. */
  apply(caller: Caller, plan: (transaction: Transaction) => void, settings: WriteSettings = {}): MaybePromise<void> {
    this.checkAccepting();
    this.sessions.checkControl(caller);
    const transaction = new Transaction(this, caller.access, settings.ignoreUnknownFields ?? false);
    const proceed = (): void => {
      // Control may have passed to someone else while a setter ran.
      this.sessions.checkControl(caller);
      settings.proceed?.();
    };
    return this.documents.whileBusy(
      undefined,
      transaction.run(plan, () => this.sessions.takeControl(caller), proceed),
    );
  }

  /** Like `call`, for a caller that asks for the confirmation itself. */
  run(
    caller: Caller,
    state: State,
    method: MethodMember,
    args: () => Dictionary,
    invocation: Invocation,
  ): MaybePromise<unknown> {
    const checkAllowed = (): void => {
      if (!method.urgent) this.checkAccepting();
      caller.access.requireCall(state, method);
      this.sessions.checkControl(caller);
    };
    checkAllowed();
    const checked = args();
    this.sessions.takeControl(caller);
    const failed = (thrown: unknown): never => {
      const error = asDoppioError(thrown);
      // What a body throws after it was cancelled is its way of stopping.
      if (error.code === 'FAILED' && !invocation.signal.aborted)
        this.log({ level: 'error', message: `${method.label} failed.`, error: error.cause ?? error });
      throw error;
    };
    return this.documents.whileBusy(
      state,
      attempt(
        () => runMethod(state, method, checked, invocation, checkAllowed),
        (result) => result,
        failed,
      ),
    );
  }

  /** Taken before a command, for `confirm`. */
  mark(): number {
    return this.documents.keeper?.committer.losses ?? 0;
  }

  /** Resolves once all that has changed so far is in the store. */
  confirm(mark: number): MaybePromise<void> {
    return this.documents.keeper?.committer.confirm(mark);
  }

  /** Throws if commands cannot be taken now. */
  checkAccepting(): void {
    this.checkOpen();
    this.documents.keeper?.committer.checkWorking();
  }

  /** Whatever was thrown while serving a request, as an error for its caller. */
  explain(thrown: unknown): DoppioError {
    if (thrown instanceof DoppioError) return thrown;
    this.log({ level: 'error', message: 'A request failed unexpectedly.', error: thrown });
    return new DoppioError('FAILED', 'The server failed unexpectedly. Its log has the details.');
  }

  log(entry: LogEntry): void {
    callListener(this.options.logger ?? logToConsole, entry);
  }

  checkOpen(): void {
    if (this.closed.aborted) throw new TurnedAway('UNAVAILABLE', 'The server is shutting down.');
  }

  /** Refuses new commands. Changes still reach clients until `close`. */
  beginClosing(): void {
    this.closing.abort(new DoppioError('CANCELLED', 'The server is shutting down.'));
  }

  close(): Promise<void> {
    this.beginClosing();
    return this.documents.close();
  }

  private askAuthorize(request: AccessRequest): boolean {
    try {
      return (this.options.authorize?.(request) as unknown) === true;
    } catch (error) {
      this.log({
        level: 'error',
        message: `authorize threw, so the ${request.action} of "${request.member}" is refused.`,
        error,
      });
      return false;
    }
  }
}
