import type { Session } from '../../shared/methods/bodies.ts';
import type { Access } from './access.ts';

/** Who is asking. */
export interface Caller {
  readonly access: Access;
  readonly session: Session | undefined;
}
