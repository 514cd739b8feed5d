import * as z from 'zod';
import { Problem } from './problem.ts';

export type Schema = z.core.$ZodType;
export type Literal = string | number | bigint | boolean | null | undefined;
export type TypedArrayClass = { from(items: ArrayLike<number>): ArrayLike<number>; readonly name: string };

/** What a zod schema means for JSON. For a codec, it is the shape of the encoded side. */
export type Shape = { schema: Schema } & Form;

type Form =
  | { kind: 'string' | 'number' | 'boolean' | 'bigint' | 'date' | 'open' }
  | { kind: 'literal'; values: Literal[] }
  | { kind: 'bytes' | 'numbers'; Class: TypedArrayClass }
  | { kind: 'maybe'; inner: Shape; optional: boolean; nullable: boolean }
  | { kind: 'array' | 'set'; item: Shape }
  | { kind: 'tuple'; items: Shape[]; rest: Shape | undefined }
  | { kind: 'object'; properties: Map<string, Shape>; declared: z.core.$ZodShape; rest: Shape | undefined }
  | { kind: 'record' | 'map' | 'pairs'; key: Shape; value: Shape }
  | { kind: 'union'; options: Shape[] };

export type ShapeOf<Kind extends Shape['kind']> = Shape & { kind: Kind };

export const NUMBER_ARRAYS: readonly TypedArrayClass[] = [
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];

export function isSchema(value: unknown): value is Schema {
  return typeof value === 'object' && value !== null && '_zod' in value;
}

export interface Analysis {
  shape: Shape;
  /** Every shape within, the root included. */
  parts: Shape[];
  hasCodec: boolean;
}

export function analyse(root: Schema): Analysis {
  const shapes = new Map<Schema, Shape>();
  let hasCodec = false;

  function shapeOf(schema: Schema): Shape {
    const known = shapes.get(schema);
    if (known) return known;
    const inner = unwrap(schema);
    if (inner) {
      hasCodec ||= 'reverseTransform' in schema._zod.def;
      return shapeOf(inner);
    }
    // Registered before it is filled, so that a recursive schema finds itself.
    const shape = { schema } as Shape;
    shapes.set(schema, shape);
    return Object.assign(shape, formOf(schema, shapeOf));
  }

  const shape = shapeOf(root);
  return { shape, parts: [...shapes.values()], hasCodec };
}

const lazyInners = new WeakMap<() => Schema, Schema>();

/** zod's own cache would keep the failure of a getter that is called too early, and break the schema for good. */
function lazyInner({ getter }: z.core.$ZodLazyDef): Schema {
  const inner = lazyInners.get(getter) ?? getter();
  if (!isSchema(inner)) throw new TypeError('z.lazy() did not give a schema.');
  lazyInners.set(getter, inner);
  return inner;
}

/** The schema inside a wrapper that makes no difference to JSON. */
export function unwrap(schema: Schema): Schema | undefined {
  const def = (schema as z.core.$ZodTypes)._zod.def;
  switch (def.type) {
    case 'default':
    case 'prefault':
    case 'nonoptional':
    case 'readonly':
    case 'catch':
      return def.innerType;
    case 'lazy':
      return lazyInner(def);
    case 'pipe':
      if (!('reverseTransform' in def)) checkPipe(def);
      return def.in;
    default:
      return undefined;
  }
}

const ONE_WAY = 'a one-way transform cannot be written back to JSON. Use z.codec, which goes both ways';

function checkPipe(def: z.core.$ZodPipeDef): void {
  const [from, to] = [analyse(def.in).shape, analyse(def.out).shape];
  if ('coerce' in to.schema._zod.def && from.kind !== to.kind && from.kind !== 'open') throw new Problem(ONE_WAY);
}

/** The class of a `z.instanceof`, which a refinement leaves on the schema that it was made from. */
function classOf(schema: Schema | undefined): unknown {
  return schema && (schema._zod.bag.Class ?? classOf(schema._zod.parent));
}

function formOf(schema: Schema, shapeOf: (schema: Schema) => Shape): Form {
  const def = (schema as z.core.$ZodTypes)._zod.def;
  switch (def.type) {
    case 'string':
    case 'number':
    case 'boolean':
    case 'bigint':
    case 'date':
      return { kind: def.type };
    case 'template_literal':
      return { kind: 'string' };
    case 'any':
    case 'unknown':
      return { kind: 'open' };
    case 'enum':
    case 'literal':
    case 'null':
    case 'undefined':
    case 'never':
      return { kind: 'literal', values: [...(schema._zod.values ?? [])] as Literal[] };
    case 'void':
      return { kind: 'literal', values: [undefined] };
    case 'nan':
      return { kind: 'literal', values: [Number.NaN] };
    case 'optional':
    case 'nullable':
      return maybe(shapeOf(def.innerType), def.type);
    case 'array':
      return { kind: 'array', item: shapeOf(def.element) };
    case 'set':
      return { kind: 'set', item: shapeOf(def.valueType) };
    case 'tuple':
      return { kind: 'tuple', items: def.items.map(shapeOf), rest: def.rest ? shapeOf(def.rest) : undefined };
    case 'object':
      return object(def, shapeOf);
    case 'record':
      if (def.mode === 'loose') throw new Problem('a loose record has values that no schema describes. Use z.record');
      return { kind: 'record', key: shapeOf(def.keyType), value: shapeOf(def.valueType) };
    case 'map': {
      const key = shapeOf(def.keyType);
      return { kind: isText(key) ? 'map' : 'pairs', key, value: shapeOf(def.valueType) };
    }
    case 'union':
      return { kind: 'union', options: def.options.map(shapeOf) };
    case 'intersection':
      return intersect(shapeOf(def.left), shapeOf(def.right));
    case 'custom':
      return instance(classOf(schema));
    case 'transform':
    case 'success':
      throw new Problem(ONE_WAY);
    default:
      throw new Problem(`z.${def.type}() cannot be carried as JSON. Use z.codec to map it to something that can`);
  }
}

function maybe(inner: Shape, type: 'optional' | 'nullable'): Form {
  const base = inner.kind === 'maybe' ? inner : { inner, optional: false, nullable: false };
  return { kind: 'maybe', inner: base.inner, optional: base.optional, nullable: base.nullable, [type]: true };
}

function object(def: z.core.$ZodObjectDef, shapeOf: (schema: Schema) => Shape): Form {
  if (Object.hasOwn(def.shape, '__proto__')) throw new Problem('zod drops a key named "__proto__". Rename it');
  const properties = new Map(Object.entries(def.shape).map(([key, schema]) => [key, shapeOf(schema)]));
  const hasRest = def.catchall && def.catchall._zod.def.type !== 'never';
  return {
    kind: 'object',
    properties,
    declared: def.shape,
    rest: hasRest ? shapeOf(def.catchall as Schema) : undefined,
  };
}

function intersect(left: Shape, right: Shape): Form {
  if (left.kind === 'object' && right.kind === 'object') {
    const properties = new Map([...left.properties, ...right.properties]);
    for (const [key, one] of left.properties) {
      const other = right.properties.get(key);
      if (other && other !== one && (one.kind === 'object' || one.kind !== other.kind))
        properties.set(key, { schema: other.schema, ...intersect(one, other) });
    }
    return {
      kind: 'object',
      properties,
      declared: { ...left.declared, ...right.declared },
      rest: left.rest ?? right.rest,
    };
  }
  if (left.kind === right.kind && (left.kind === 'string' || left.kind === 'number')) return { kind: left.kind };
  if (left.kind === 'maybe' || right.kind === 'maybe')
    return intersect(left.kind === 'maybe' ? left.inner : left, right.kind === 'maybe' ? right.inner : right);
  if (left.kind === 'literal' || right.kind === 'literal') return left.kind === 'literal' ? left : right;
  throw new Problem('only objects, strings or numbers can be intersected. Write the result as one schema');
}

function instance(Class: unknown): Form {
  if (typeof Class !== 'function') return { kind: 'open' };
  if (Class === Date) return { kind: 'date' };
  if (Class === Uint8Array || Class.prototype instanceof Uint8Array) {
    return { kind: 'bytes', Class: Class as unknown as TypedArrayClass };
  }
  const numbers = NUMBER_ARRAYS.find((candidate) => candidate === (Class as unknown));
  return numbers ? { kind: 'numbers', Class: numbers } : { kind: 'open' };
}

function isText(shape: Shape): boolean {
  if (shape.kind === 'union') return shape.options.every(isText);
  if (shape.kind === 'literal') return shape.values.every((value) => typeof value === 'string');
  return shape.kind === 'string';
}

/** Whether a shape has `null` or `undefined` among its values. */
export function admits(shape: Shape, empty: null | undefined): boolean {
  switch (shape.kind) {
    case 'maybe':
      return (empty === null ? shape.nullable : shape.optional) || admits(shape.inner, empty);
    case 'literal':
      return shape.values.includes(empty);
    case 'union':
      return shape.options.some((option) => admits(option, empty));
    default:
      return shape.kind === 'open';
  }
}

export function accepts(shape: Shape, value: unknown): boolean {
  return z.safeParse(shape.schema, value).success;
}
