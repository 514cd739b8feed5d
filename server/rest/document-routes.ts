import { DoppioError, invalid } from '../../shared/errors.ts';
import { merge } from '../host/merge.ts';
import { identified, type Route } from '../http/context.ts';
import { accepted, jsonReply } from '../http/exchange.ts';
import { problemReply } from '../http/problems.ts';
import { command } from './idempotency.ts';
import { objectWriter } from './output.ts';

const listDocuments = identified(async (context, caller) => {
  const { documents } = context.host;
  const summaries = await documents.list(caller.access);
  if (context.flag('summary')) return jsonReply(summaries);
  const write = objectWriter(context, caller);
  const opened = await Promise.all(summaries.map(({ id }) => documents.find(id, caller.access)));
  return jsonReply(opened.flatMap((document) => (document ? [write(document.root)] : [])));
});

const getDocument = identified(async (context, caller) => {
  const { root } = await context.host.documents.get(context.param('id'), caller.access);
  return jsonReply(objectWriter(context, caller)(root));
});

const getObject = identified((context, caller) => {
  const { state } = context.host.documents.locate(context.param('uuid'), caller.access);
  return jsonReply(objectWriter(context, caller)(state));
});

const patchObject = command(async (context, caller) => {
  const json = await context.json();
  if (json === undefined) throw invalid('PATCH needs a body: an object with the fields to change.');
  const { state } = context.host.documents.locate(context.param('uuid'), caller.access);
  await context.host.write(caller, (transaction) => merge(transaction, state, json));
  return accepted();
});

export const documentRoutes: Route[] = [
  ['GET', '/documents', listDocuments],
  ['GET', '/documents/:id', getDocument],
  [
    'GET',
    '/documents/:id/live',
    () => problemReply(new DoppioError('INVALID', 'This route takes a WebSocket upgrade.'), 426),
  ],
  ['GET', '/objects/:uuid', getObject],
  ['PATCH', '/objects/:uuid', patchObject],
];
