export { createTRPCClient, createWSClient, httpBatchLink, splitLink, wsLink } from '@trpc/client';
export { default as superjson } from 'superjson';
