import { DoppioError, invalid } from '../../shared/errors.ts';
import type { Session } from '../../shared/methods/bodies.ts';
import { checkOptions } from '../../shared/model/members.ts';
import type { MaybePromise } from '../../shared/util/maybe.ts';
import { newUuid } from '../../shared/util/uuid.ts';
import { SharedSessions } from '../cluster/shared-sessions.ts';
import type { SessionOptions } from '../options.ts';
import type { Cluster } from '../store/store.ts';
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

/** A session as the nodes of a cluster tell each other of it. */
export interface SessionRecord extends Session {
  name: string | undefined;
  seatKey: string | undefined;
  remainingMs: number;
}

/** A session as the server keeps it. It expires by the clock, and needs no timer. */
export class LiveSession {
  /** What application code is given. */
  readonly facts: { -readonly [Key in keyof Session]: Session[Key] };
  readonly name: string | undefined;
  readonly seatKey: string | undefined;
  /** Its live client, if that is on this node. */
  seat: Seat | undefined;
  expiresAt = 0;
  /** Counts its changes here, and of those, how many the other nodes have. */
  edits = 0;
  sharedEdits: number | undefined;

  constructor({ uuid, type, user, name, seatKey }: Omit<SessionRecord, 'remainingMs'>) {
    this.facts = { uuid, type, user };
    this.name = name;
    this.seatKey = seatKey;
  }

  get isConnected(): boolean {
    return this.seat?.session === this && this.seat.connections > 0;
  }

  get isValid(): boolean {
    return this.isConnected || performance.now() < this.expiresAt;
  }
}

/** A host's sessions, and who is in control. */
export class Sessions {
  readonly options: SessionOptions;
  /** Set in a cluster. */
  shared: SharedSessions | undefined;
  private readonly timeoutMs: number;
  /** Sessions that ended here, until the other nodes know. */
  private readonly ended = new Set<string>();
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
    this.timeoutMs = options.timeoutMs ?? DEFAULT_TIMEOUT_MS;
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
    const {
      access: { user },
      name,
      seat,
    } = caller;
    const session = new LiveSession({ uuid: newUuid(), type, user, name, seatKey: seat?.key });
    this.shared?.checkUser(user);
    this.admit(session, type);
    this.sessions.set(session.facts.uuid, session);
    if (seat) seatIn(seat, session);
    this.keepAlive(session);
    return session;
  }

  keepAlive(session: LiveSession): void {
    session.expiresAt = performance.now() + this.timeoutMs;
    session.edits++;
  }

  changeType(session: LiveSession, type: SessionType): void {
    if (type !== session.facts.type) this.admit(session, type);
  }

  end(session: LiveSession): void {
    this.sessions.delete(session.facts.uuid);
    session.expiresAt = 0;
    if (this.shared) this.ended.add(session.facts.uuid);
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
    const fresh = new Seat(seat || key === undefined ? newUuid() : key, user);
    // It may have got a session on another node.
    const session =
      this.shared && this.valid.find((other) => other.seatKey === fresh.key && isSameUser(other.facts.user, user));
    if (session) seatIn(fresh, session);
    return fresh;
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
    this.shared?.push();
  }

  countConnection(seat: Seat, step: 1 | -1): void {
    const { session } = seat;
    // A session that expired while its client was away stays expired.
    if (session && !session.isValid) this.end(session);
    else if (session) this.keepAlive(session);
    seat.connections += step;
  }

  share(cluster: Cluster): void {
    this.shared = new SharedSessions(this, cluster);
  }

  /** Runs something that may change sessions. In a cluster, no other node does meanwhile. */
  inTurn<T>(work: () => T): MaybePromise<T> {
    return this.shared ? this.shared.inTurn(work) : work();
  }

  /** Whether this node alone cannot tell if a live client may take control. */
  mustAskCluster(caller: Caller): boolean {
    if (!this.shared || !this.options.exclusive) return false;
    return sessionOf(caller) === undefined;
  }

  /** Whether the other nodes lack something. A connected client's session is renewed for them when a third of it is gone. */
  hasNews(): boolean {
    const sessions = [...this.sessions.values()];
    for (const session of sessions)
      if (session.isConnected && session.expiresAt - performance.now() < (this.timeoutMs * 2) / 3)
        this.keepAlive(session);
    return this.ended.size > 0 || sessions.some((session) => session.edits !== session.sharedEdits);
  }

  /** All sessions, and the function to call once the other nodes have them. */
  export(): { records: SessionRecord[]; shared: () => void } {
    const sent = [...this.sessions.values()].map((session) => [session, session.edits] as const);
    const ended = [...this.ended];
    return {
      records: sent.map(([{ facts, name, seatKey, expiresAt }]) => ({
        ...facts,
        name,
        seatKey,
        remainingMs: expiresAt - performance.now(),
      })),
      shared: () => {
        for (const [session, edits] of sent) session.sharedEdits = edits;
        for (const uuid of ended) this.ended.delete(uuid);
      },
    };
  }

  /** Takes the other nodes' word for everything that has not changed here since they last heard. */
  import(records: SessionRecord[]): void {
    const current = new Map(records.map((record) => [record.uuid, record]));
    for (const [uuid, session] of this.sessions) {
      if (current.has(uuid) || session.sharedEdits === undefined) continue;
      this.end(session);
      this.ended.delete(uuid);
    }
    for (const record of records) {
      const session = this.sessions.get(record.uuid) ?? Object.assign(new LiveSession(record), { sharedEdits: 0 });
      if (this.ended.has(record.uuid) || session.edits !== session.sharedEdits) continue;
      session.facts.type = record.type;
      session.expiresAt = performance.now() + record.remainingMs;
      this.sessions.set(record.uuid, session);
      const seat = record.seatKey === undefined ? undefined : this.seats.get(record.seatKey);
      if (seat && !seat.session && isSameUser(seat.user, record.user)) seatIn(seat, session);
      if (this.options.exclusive && record.type === 'REGULAR' && session.isValid) this.controller = session;
    }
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
    session.edits++;
    if (exclusive && type === 'REGULAR') this.controller = session;
  }
}

function seatIn(seat: Seat, session: LiveSession): void {
  seat.session = session;
  session.seat = seat;
}

function inControl({ name }: LiveSession): DoppioError {
  return new DoppioError(
    'FORBIDDEN',
    `Another client${name ? ` (${name})` : ''} has the exclusive session. Others can only watch until it ends.`,
  );
}
