export * from './index.ts';
export { createMiddleware, type Middleware } from './node/middleware.ts';
export { type ServeOptions, type Server, serve } from './node/serve.ts';
