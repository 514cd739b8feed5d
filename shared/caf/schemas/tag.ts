import type { Schema } from '../../values/shape.ts';
import type { Scalar } from '../scalars/scalar.ts';

/** A registered symbol, so that two copies of this package agree. */
const TAG: unique symbol = Symbol.for('doppio.caf');

/** A schema that CAF knows by `Name`. */
export interface Named<Name extends string> {
  /** For the type checker only. */
  readonly '~caf': Name;
}

/** What CAF needs to know about a schema and zod does not say. */
export interface Tag {
  name?: string;
  type?: Scalar | { kind: 'variant' | 'message' };
}

/** Marks a new schema. The tag sits in its definition, which zod copies for `.refine()`, `.min()` and the like. */
export function tagged<Tagged extends Schema>(schema: Tagged, tag: Tag): Tagged {
  Object.assign(schema._zod.def, { [TAG]: tag });
  return schema;
}

export function named<Tagged extends Schema, Name extends string>(
  name: Name,
  schema: Tagged,
  type?: Scalar,
): Tagged & Named<Name> {
  return tagged(schema, { name, type }) as Tagged & Named<Name>;
}

export function tagOf(schema: Schema): Tag {
  return (schema._zod.def as { [TAG]?: Tag })[TAG] ?? {};
}
