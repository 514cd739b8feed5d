export { flush } from '../shared/changes/flush.ts';
export { createHandler, type Handler } from './handler.ts';
export type { Limits } from './host/limits.ts';
export type { LogEntry } from './host/log.ts';
export type {
  AccessRequest,
  Credentials,
  DocumentSource,
  DocumentSummary,
  ServerOptions,
  SessionOptions,
} from './options.ts';
export type { ServerControls } from './service.ts';
export type { Store } from './store/store.ts';
