export { bind } from './access/bind.ts';
export type { BindOptions } from './access/binding.ts';
export { type Health, health } from './access/health.ts';
export { read, write } from './access/read-write.ts';
export { emit, on } from './changes/events.ts';
export { flush } from './changes/flush.ts';
export { type ObserveOptions, observe } from './changes/observe.ts';
export type { ObservedChange } from './changes/observers.ts';
export { DoppioError, type ErrorCode } from './errors.ts';
export { type ParseOptions, parse, type StringifyOptions, stringify } from './json/serialise.ts';
export { type Bodies, type CallContext, implement, type Session } from './methods/bodies.ts';
export { compose } from './methods/compose.ts';
export { clone } from './model/clone.ts';
export { documentModel, model } from './model/define.ts';
export { type ClassDescription, describe, type MemberDescription } from './model/describe.ts';
export {
  type ChildDescriptor,
  type ChildrenDescriptor,
  child,
  children,
  type EventDescriptor,
  type EventOptions,
  event,
  type FieldDescriptor,
  type FieldOptions,
  field,
  type MethodDescriptor,
  type MethodOptions,
  method,
  type ParameterDescriptor,
  type RemoteAccess,
} from './model/descriptors.ts';
export type {
  CallOptions,
  ClassOptions,
  DeepReadonly,
  DocumentModel,
  EventName,
  FieldName,
  Members,
  Method,
  MethodName,
  Model,
  ModelClass,
  ModelConstructor,
  ModelEvent,
  ModelSubclass,
  Models,
  ObjectJson,
  Pending,
} from './model/types.ts';
export { jsonSchema } from './schema/class-schema.ts';
export type { JsonSchema } from './schema/json-schema-type.ts';
export { find, parentOf, walk } from './tree/navigate.ts';
