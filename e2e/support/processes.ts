import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));

/** Node's arguments for a TypeScript file. With this tsconfig, `doppio-objects` is the build and not the source. */
export const TSX = ['--import', 'tsx'];
const ENV = { ...process.env, TSX_TSCONFIG_PATH: `${ROOT}e2e/tsconfig.json` };

/** Runs a program to its end. A failure carries what it printed. */
export async function run(command, args, options = {}) {
  try {
    return (await promisify(execFile)(command, args, { cwd: ROOT, env: ENV, ...options })).stdout;
  } catch (error) {
    throw Object.assign(error, { message: `${error.message}\n${error.stdout}` });
  }
}

/** Starts a Node program whose output is read line by line. */
export function startNode(args, options = {}) {
  const child = spawn(process.execPath, args, {
    cwd: ROOT,
    ...options,
    env: { ...ENV, ...options.env },
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const exited = once(child, 'exit').then(([code, signal]) => code ?? signal);
  return {
    child,
    exited,
    async nextLine() {
      const { value, done } = await lines.next();
      if (done) throw new Error(`${args.join(' ')} ended with ${await exited}`);
      return value;
    },
    kill(signal = 'SIGKILL') {
      child.kill(signal);
      return exited;
    },
  };
}
