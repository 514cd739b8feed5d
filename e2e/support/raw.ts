import { on, once } from 'node:events';
import { request } from 'node:http';
import { onTestFinished } from 'vitest';
import { WebSocket } from 'ws';

/** A WebSocket to a document that speaks the live protocol by hand. */
export async function rawSocket(server, { id = 'Lab', protocols = ['doppio.v1'], hello = {}, ...options } = {}) {
  const socket = new WebSocket(`${server.url.replace('http', 'ws')}/documents/${id}/live`, protocols, options);
  onTestFinished(() => socket.terminate());
  const frames = on(socket, 'message');
  const closed = new Promise((resolve) =>
    socket.on('close', (code, reason) => resolve({ code, reason: String(reason) })),
  );
  const messages = [];
  const raw = {
    socket,
    closed,
    send: (...batch) => socket.send(JSON.stringify(batch)),
    /** The next message with this op. */
    async next(op) {
      for (;;) {
        if (messages.length === 0) messages.push(...JSON.parse(String((await frames.next()).value[0])));
        const message = messages.shift();
        if (message.op === op) return message;
      }
    },
  };
  await once(socket, 'open');
  if (hello) raw.send({ op: 'hello', ...hello });
  return raw;
}

/** The status of a request with headers that fetch would not let through. */
export function statusWith({ port }, method, path, headers, body) {
  return new Promise((resolve, reject) => {
    request({ host: '127.0.0.1', port, method, path, headers, agent: false }, (response) =>
      resolve(response.resume().statusCode),
    )
      .on('error', reject)
      .end(body);
  });
}
