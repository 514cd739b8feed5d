import { invalid } from '../errors.ts';
import { isInstance, stateOf } from '../model/state.ts';
import { type Dictionary, isPlainObject } from './records.ts';

/** The server options that a module stands for: its default export, or else the documents and classes it exports. */
export function optionsFromModule(module: Dictionary, name: string): Dictionary {
  if (isPlainObject(module.default) && 'documents' in module.default) return { models: module, ...module.default };
  const exported = module.default === undefined ? Object.values(module) : [module.default];
  const documents = exported.flat().filter((value) => isInstance(value) && stateOf(value).info.isDocument);
  if (documents.length === 0)
    throw invalid(`${name} exports no document. End it with: export default { documents: [oven] };`);
  return { documents: [...new Set(documents)], models: module };
}
