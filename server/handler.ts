import { fromFetchRequest, toFetchResponse } from './http/fetch-adapter.ts';
import type { ServerOptions } from './options.ts';
import { type ServerControls, Service } from './service.ts';

/** What `createHandler` returns. */
export interface Handler<User = unknown> extends ServerControls<User> {
  fetch(request: Request): Promise<Response>;
}

/** The server as a fetch handler, for any runtime. Live clients reach it by server-sent events. */
export function createHandler<User = unknown>(options: ServerOptions<User>): Handler<User> {
  const service = new Service(options as ServerOptions, false);
  return {
    ...service.controls(),
    fetch: async (request) => toFetchResponse(await service.handle(fromFetchRequest(request)), request),
  };
}
