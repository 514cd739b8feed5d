import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { decodeText } from '../../shared/files/encoding.ts';
import type { Source } from '../../shared/files/mistake.ts';
import { absolutePath } from '../../shared/files/paths.ts';
import { replaceFile } from '../../shared/files/replace-file.ts';
import { cannot } from '../../shared/files/system-errors.ts';
import { escapeText } from './terminal/escape.ts';
import { printJson, printNote, printText } from './terminal/output.ts';

const STANDARD_STREAM = '-';

export async function readSource(path: string): Promise<Source> {
  const file = path === STANDARD_STREAM ? 'stdin' : absolutePath(path);
  const bytes = await (path === STANDARD_STREAM ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    throw cannot('load', file, error);
  });
  return { file, text: decodeText(file, bytes) };
}

/** Saves a command's product so that a crash leaves the old file or the new, or without a path, prints it. */
export async function deliver(text: string, path: string | undefined, asJson: boolean): Promise<void> {
  if (path === undefined || path === STANDARD_STREAM) return printText(text);
  const file = absolutePath(path);
  try {
    await replaceFile(file, `${escapeText(text)}\n`);
  } catch (error) {
    throw cannot('save', file, error);
  }
  if (asJson) printJson({ file });
  else printNote(`Wrote ${file}`);
}
