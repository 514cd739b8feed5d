export { type LoadOptions, load } from './load.ts';
export type { FileLocation } from './mistake.ts';
export { type SaveOptions, save } from './save.ts';
