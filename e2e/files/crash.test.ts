import { readdirSync, watch } from 'node:fs';
import { dirname } from 'node:path';
import { load, save } from 'doppio-objects/files';
import { expect, onTestFinished, test } from 'vitest';
import { Lab } from '../support/lab.ts';
import { startNode, TSX } from '../support/processes.ts';
import { newPath } from './support.ts';

function afterChanges(folder, count) {
  return new Promise((resolve) => {
    let seen = 0;
    const watcher = watch(folder, () => ++seen === count && resolve());
    onTestFinished(() => watcher.close());
  });
}

test('a process killed while saving leaves a whole file, and the next save clears up', {
  timeout: 120_000,
}, async () => {
  let interrupted = 0;
  // Killed at a different step each time, until enough kills have landed inside a save.
  for (let attempt = 0; attempt < 30 && (attempt < 6 || interrupted < 2); attempt++) {
    const path = newPath();
    const saver = startNode([...TSX, 'e2e/files/saver.ts', path]);
    onTestFinished(() => saver.kill());
    const confirmed = Number(await saver.nextLine());
    await afterChanges(dirname(path), 1 + (attempt % 6));
    expect(await saver.kill()).toBe('SIGKILL');
    if (readdirSync(dirname(path)).length > 1) interrupted++;

    const lab = await load(Lab, path);
    expect(Number(lab.title)).toBeGreaterThanOrEqual(confirmed);
    expect(lab.items.map((item) => item.name.trim())).toEqual(Array(100).fill(lab.title));
    await save(lab);
    expect(readdirSync(dirname(path))).toEqual(['lab.json']);
  }
  expect(interrupted).toBeGreaterThanOrEqual(2);
});
