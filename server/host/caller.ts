import type { Access } from './access.ts';
import type { LiveSession, Seat } from './sessions.ts';

/** Who is asking. */
export interface Caller {
  readonly access: Access;
  /** What other users are shown while this one is in control. */
  readonly name: string | undefined;
  /** The session that a REST request named. */
  readonly session?: LiveSession | undefined;
  /** A live client's claim to a session. */
  readonly seat?: Seat | undefined;
}

export function sessionOf({ session, seat }: Caller): LiveSession | undefined {
  const current = session ?? seat?.session;
  return current?.isValid ? current : undefined;
}
