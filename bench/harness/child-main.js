// The entry point of every child process.
import * as instruments from './instruments.js';

const loading = import(process.argv[2]);

process.on('message', async ({ name, args }) => {
  try {
    const functions = { ...instruments, ...(await loading) };
    process.send({ result: await functions[name](...args) });
  } catch (error) {
    process.send({ error: error?.stack ?? String(error) });
  }
});
// A runner that is killed must leave no server behind.
process.on('disconnect', () => process.exit());
