// A server process: node node.js LOCATION NAME PORT [FEATURES]
import { implement } from 'doppio-objects';
import { serve } from 'doppio-objects/server';
import { Counter, Entry } from './counter.js';

const [location, name, port, features = ''] = process.argv.slice(2);
const store = location.startsWith('postgres:')
  ? (await import('doppio-objects/postgres')).postgresStore(location)
  : (await import('doppio-objects/sqlite')).sqliteStore(location);

implement(Counter, {
  increment(args) {
    this.entries.push(new Entry({ name: args.name, padding: 'x'.repeat(args.padding) }));
    return ++this.count;
  },
  node: () => name,
});

function whileOwned(counter, signal) {
  const timer = setInterval(() => Object.assign(counter, { ticks: [...counter.ticks, name] }), 50);
  signal.addEventListener('abort', () => {
    clearInterval(timer);
    console.log('deposed');
  });
}

const server = await serve({
  documents: [new Counter()],
  store,
  port: Number(port),
  logger() {},
  ...(features === 'ticking' && { whileOwned }),
});
console.log(server.url);
process.stdin.resume().on('end', () => server.close());
