import { DoppioError, invalid } from '../../shared/errors.ts';
import type { Session } from '../../shared/methods/bodies.ts';
import { checkOptions } from '../../shared/model/members.ts';
import { newUuid } from '../../shared/util/uuid.ts';
import type { SessionOptions } from '../options.ts';
import { type Caller, sessionOf } from './caller.ts';
import { type Limits, overLimit } from './limits.ts';
import { isSameUser } from './users.ts';

const DEFAULT_TIMEOUT_MS = 60_000;

export type SessionType = Session['type'];

/** A live client, across its documents and reconnections. Its session lasts for as long as it is connected. */
export class Seat {
  readonly key: string;
  readonly user: unknown;
  session: LiveSession | undefined;
  conversations = 0;
  connections = 0;

  constructor(key: string, user: unknown) {
    this.key = key;
    this.user = user;
  }
}

/** A session as the server keeps it. It expires by the clock, and needs no timer. */
export class LiveSession {
  /** What application code is given. */
  readonly facts: { -readonly [Key in keyof Session]: Session[Key] };
  readonly name: string | undefined;
  readonly seat: Seat | undefined;
  expiresAt = 0;

  constructor(type: SessionType, { access, name, seat }: Caller) {
    this.facts = { uuid: newUuid(), type, user: access.user };
    this.name = name;
    this.seat = seat;
  }

  get isValid(): boolean {
    return (this.seat?.session === this && this.seat.connections > 0) || performance.now() < this.expiresAt;
  }
}

/** A host's sessions, and who is in control. */
export class Sessions {
  readonly options: SessionOptions;
  private readonly limits: Limits;
  private readonly sessions = new Map<string, LiveSession>();
  private readonly seats = new Map<string, Seat>();
  /** Under `exclusive`, the last regular session. It may have expired. */
  private controller: LiveSession | undefined;

  constructor(options: SessionOptions, limits: Limits) {
    checkOptions(options, ['exclusive', 'timeoutMs', 'admit', 'metadata'], 'sessions');
    if (options.timeoutMs !== undefined && !(options.timeoutMs > 0))
      throw invalid('sessions.timeoutMs must be a positive number.');
    this.options = options;
    this.limits = limits;
  }

  get valid(): LiveSession[] {
    return [...this.sessions.values()].filter((session) => session.isValid);
  }

  get holder(): LiveSession | undefined {
    return this.controller?.isValid && this.controller.facts.type === 'REGULAR' ? this.controller : undefined;
  }

  /** A session that may have expired. */
  find(uuid: string): LiveSession | undefined {
    return this.sessions.get(uuid);
  }

  /** Whether there is room for a session of this type. `admit` may still refuse it, once the user is known. */
  isReadyFor(type: SessionType): boolean {
    return (type === 'OBSERVING' || !this.holder) && this.valid.length < this.limits.sessions;
  }

  create(type: SessionType, caller: Caller): LiveSession {
    for (const session of this.sessions.values()) if (!session.isValid) this.end(session);
    if (this.sessions.size >= this.limits.sessions)
      throw overLimit(this.limits, 'sessions', 'The server has too many sessions');
    const session = new LiveSession(type, caller);
    this.admit(session, type);
    this.sessions.set(session.facts.uuid, session);
    if (caller.seat) caller.seat.session = session;
    this.keepAlive(session);
    return session;
  }

  keepAlive(session: LiveSession): void {
    session.expiresAt = performance.now() + (this.options.timeoutMs ?? DEFAULT_TIMEOUT_MS);
  }

  changeType(session: LiveSession, type: SessionType): void {
    if (type !== session.facts.type) this.admit(session, type);
  }

  end(session: LiveSession): void {
    this.sessions.delete(session.facts.uuid);
    session.expiresAt = 0;
    if (session.seat?.session === session) session.seat.session = undefined;
    if (this.controller === session) this.controller = undefined;
  }

  /** Throws unless the caller may write and call now. */
  checkControl(caller: Caller): void {
    if (!caller.session && !caller.seat?.session && !this.controller) return;
    if ((caller.session ?? caller.seat?.session)?.facts.type === 'OBSERVING') {
      throw new DoppioError('FORBIDDEN', 'An observing session can neither write nor call. Use a regular one.');
    }
    const { holder } = this;
    if (holder && holder !== sessionOf(caller)) throw inControl(holder);
  }

  /** A live client's first accepted command gives it control, if nobody has it. A refused one must not. */
  takeControl(caller: Caller): void {
    if (this.options.exclusive && caller.seat && !sessionOf(caller)) this.create('REGULAR', caller);
  }

  /** The seat of the client with this secret key. It is kept only while a conversation has `occupied` it. */
  seatFor(key: string | undefined, user: unknown): Seat {
    const seat = key === undefined ? undefined : this.seats.get(key);
    if (seat && isSameUser(seat.user, user)) return seat;
    return new Seat(seat || key === undefined ? newUuid() : key, user);
  }

  occupy(seat: Seat): void {
    seat.conversations++;
    this.seats.set(seat.key, seat);
  }

  /** A client that was cut off may be back before its session expires. One that said goodbye will not. */
  vacate(seat: Seat): void {
    if (--seat.conversations > 0) return;
    this.seats.delete(seat.key);
    if (seat.session) this.end(seat.session);
  }

  countConnection(seat: Seat, step: 1 | -1): void {
    const { session } = seat;
    // A session that expired while its client was away stays expired.
    if (session && !session.isValid) this.end(session);
    else if (session) this.keepAlive(session);
    seat.connections += step;
  }

  private admit(session: LiveSession, type: SessionType): void {
    const { admit, exclusive } = this.options;
    const { holder } = this;
    if (type === 'REGULAR' && holder) throw inControl(holder);
    const sessions = this.valid.filter((other) => other !== session).map((other) => other.facts);
    if (admit && (admit({ type, user: session.facts.user, sessions }) as unknown) !== true) {
      throw new DoppioError('FORBIDDEN', `The application does not admit this ${type.toLowerCase()} session now.`);
    }
    session.facts.type = type;
    if (exclusive && type === 'REGULAR') this.controller = session;
  }
}

function inControl({ name }: LiveSession): DoppioError {
  return new DoppioError(
    'FORBIDDEN',
    `Another client${name ? ` (${name})` : ''} has the exclusive session. Others can only watch until it ends.`,
  );
}
