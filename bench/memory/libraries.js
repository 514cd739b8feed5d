// The libraries that a Doppio server loads, and nothing else.
import 'node:http';
import 'hono/router/trie-router';
import 'superjson';
import 'ws';
import 'zod';

export function load() {}
