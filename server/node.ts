export * from './index.ts';
export { type ServeOptions, type Server, serve } from './node/serve.ts';
