import { child, children, method, model } from 'doppio-objects';
import * as z from 'zod';
// biome-ignore lint/suspicious/noImportCycles: two classes that name each other across files are what is tested
import { File } from './file.ts';

export class Folder extends model('Folder', {
  name: z.string(),
  get folders() {
    return children(Folder);
  },
  get files() {
    return children(File);
  },
  get pinned() {
    return child(Archive, { remote: 'read' });
  },
  get copyTo() {
    return method({ args: { target: Folder }, returns: Folder });
  },
}) {
  get firstName() {
    return this.folders[0]?.name;
  }
}

export class Archive extends Folder.extend('Archive', {
  level: z.int().default(9),
  get parts() {
    return children(Archive);
  },
}) {}
