export { JsonReader, type JsonReaderOptions } from './reader.ts';
export { message, type Variant, variant } from './schemas/alternatives.ts';
export {
  bytes,
  enumeration,
  f32,
  f64,
  i8,
  i16,
  i32,
  i64,
  rawBytes,
  struct,
  timespan,
  timestamp,
  u8,
  u16,
  u32,
  u64,
} from './schemas/builtins.ts';
export type { Named } from './schemas/tag.ts';
export type { TypeMapper } from './values/naming.ts';
export { JsonWriter, type JsonWriterOptions } from './writer.ts';
