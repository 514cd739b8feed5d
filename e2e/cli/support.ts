import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, vi } from 'vitest';
import { FakeCaffa } from '../caffa-client/fake-caffa.ts';
import { ROOT } from '../support/processes.ts';

// A test starts several processes in turn, which is slow on a busy machine.
vi.setConfig({ testTimeout: 90_000 });

const MAIN = join(ROOT, 'dist/client/cli/main.js');
export const CAFFA_LOGIN = { DOPPIO_USERNAME: 'test', DOPPIO_PASSWORD: 'password' };

const INHERITED = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('DOPPIO_')));

/** Starts the built command. What it has printed so far is in `stdout` and `stderr`. */
export function start(args, { env, input = '', cwd = tmpdir() } = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], { cwd, env: { ...INHERITED, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  child.stdin.end(input);
  const running = {
    child,
    stdout: '',
    stderr: '',
    ended: once(child, 'close').then(([code, signal]) => ({
      status: code ?? signal,
      stdout: running.stdout,
      stderr: running.stderr,
    })),
    printed: (text) => expect.poll(() => running.stdout + running.stderr).toContain(text),
    interrupt() {
      child.kill('SIGINT');
      return running.ended;
    },
    /** The URL that `serve` or `panel` prints. */
    async url() {
      await running.printed('\n');
      expect(running.stderr).toBe('');
      return /http:[^\s"]+/.exec(running.stdout)[0];
    },
  };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      running[name] += text;
    });
  }
  return running;
}

/** What a command that must succeed prints. */
export async function output(args, options) {
  const { status, stdout, stderr } = await start(args, options).ended;
  expect(status, stderr).toBe(0);
  return stdout.replace(/\n$/, '');
}

/** What a command that must fail complains of. */
export async function complaint(args, options) {
  const { status, stdout, stderr } = await start(args, options).ended;
  expect({ status, stdout }, stderr).toEqual({ status: 1, stdout: '' });
  return stderr;
}

/** A user's project with these files, in which the package, zod and `packages` are installed. */
export function project(files = {}, packages = []) {
  const folder = mkdtempSync(join(tmpdir(), 'doppio-cli-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/doppio-objects'));
  for (const name of ['zod', ...packages])
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name));
  for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files }))
    writeFileSync(join(folder, name), text);
  return folder;
}

export async function listen(handle) {
  const server = createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** The fake Caffa server on a real port, since the command is another process. */
export async function listenAsCaffa() {
  const caffa = new FakeCaffa();
  onTestFinished(() => expect(caffa.hazards).toEqual([]));
  const url = await listen(async (incoming, outgoing) => {
    const { method, headers } = incoming;
    const body = await buffer(incoming);
    const response = await caffa.fetch(
      new Request(url + incoming.url, { method, headers, body: body.length ? body : null }),
    );
    outgoing.writeHead(response.status || 500, Object.fromEntries(response.headers)).end(await response.text());
  });
  return { caffa, url };
}
