import type { ServeOptions } from 'doppio-objects/server';
import { invalid } from '../../../shared/errors.ts';
import { classesIn } from '../../../shared/model/registry.ts';
import { isInstance, stateOf } from '../../../shared/model/state.ts';
import type { DocumentModel } from '../../../shared/model/types.ts';
import { type Dictionary, isPlainObject, withoutUndefined } from '../../../shared/util/records.ts';
import type { Invocation } from '../invocation.ts';
import { aborted, unlessAborted } from '../terminal/ending.ts';
import { printJson, printLines } from '../terminal/output.ts';
import { importModule } from '../user-module.ts';

export async function serve(
  file: string,
  address: Pick<ServeOptions, 'host' | 'port'>,
  { json, signal }: Invocation,
): Promise<void> {
  // By the package's name and only now, so that the client side depends on no server code.
  const { serve: listen } = await import('doppio-objects/server');
  const exported = await unlessAborted(signal, importModule(file));
  const options = optionsIn(exported, file);
  const models = [...classesIn(options.models ?? []), ...classesIn(exported)];
  const server = await listen({ ...options, models, ...withoutUndefined(address) });
  if (json) printJson({ url: server.url });
  else printLines([`Serving at ${server.url}`]);
  await aborted(signal);
  await server.close();
}

function optionsIn(exported: Dictionary, file: string): ServeOptions {
  const main = exported.default;
  if (isDocument(main)) return { documents: [main] };
  if (Array.isArray(main) && main.length > 0 && main.every(isDocument)) return { documents: main };
  const options = isPlainObject(main) ? main : {};
  if (options.documents) return options as unknown as ServeOptions;
  const documents = [...new Set(Object.values(exported).filter(isDocument))];
  if (documents.length > 0) return { ...options, documents };
  throw invalid(
    `${file} exports nothing to serve. Its default export may be a document, an array of documents or the options ` +
      'of serve, or it may export documents by name: export const oven = new Oven();',
  );
}

function isDocument(value: unknown): value is DocumentModel {
  return isInstance(value) && stateOf(value).info.isDocument;
}
