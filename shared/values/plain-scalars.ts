import type * as z from 'zod';
import type { Schema } from './shape.ts';

type Test = (value: unknown) => boolean;

const TESTS: Record<string, Test | undefined> = {
  string: (value) => typeof value === 'string',
  boolean: (value) => typeof value === 'boolean',
  number: Number.isFinite,
};

/** For a schema that asks for nothing but a type: the test for values that zod would pass on as they are. */
export function plainScalarTest(schema: Schema): Test | undefined {
  const { def } = (schema as z.core.$ZodTypes)._zod;
  if (def.checks?.length || 'check' in def) return undefined;
  return def.type === 'default' ? plainScalarTest(def.innerType) : TESTS[def.type];
}
