import { createHash, randomBytes } from 'node:crypto';
import { readdir, unlink } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { ignore } from '../util/maybe.ts';
import { systemCode } from './system-errors.ts';

// A process id means something only on its own machine, and a folder may be shared.
const PREFIX = `.doppio-${createHash('sha256').update(hostname()).digest('hex').slice(0, 8)}`;
const TEMPORARY_NAME = new RegExp(`^\\${PREFIX}-(\\d+)-[0-9a-f]{12}\\.tmp$`);

const sweptFolders = new Set<string>();

/** A new name in `folder` that tells which process writes to it. */
export function temporaryFileIn(folder: string): string {
  return join(folder, `${PREFIX}-${process.pid}-${randomBytes(6).toString('hex')}.tmp`);
}

/** Removes what killed processes left in a folder. Once is enough, and a failure must not stop a save. */
export async function sweepAbandoned(folder: string): Promise<void> {
  if (sweptFolders.has(folder)) return;
  sweptFolders.add(folder);
  for (const name of await readdir(folder).catch(() => [])) {
    const writer = TEMPORARY_NAME.exec(name)?.[1];
    if (writer && hasEnded(Number(writer))) await unlink(join(folder, name)).catch(ignore);
  }
}

function hasEnded(pid: number): boolean {
  try {
    // Signal 0 is never delivered: it only asks whether the process exists.
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return systemCode(error) === 'ESRCH';
  }
}
