import { once } from 'node:events';
import { connect } from 'node:net';

/** A keep-alive HTTP/1.1 connection with one request at a time. It does so little that the server is the limit. */
export class Connection {
  #socket;
  #received = '';
  #waiting;

  static async open(url) {
    const connection = new Connection(new URL(url));
    await once(connection.#socket, 'connect');
    return connection;
  }

  constructor({ hostname, port }) {
    // `onread` skips the stream machinery.
    const onread = {
      buffer: Buffer.alloc(16_384),
      callback: (length, buffer) => this.#receive(buffer.toString('latin1', 0, length)),
    };
    this.#socket = connect({ host: hostname, port, noDelay: true, onread });
    this.#socket.on('error', (error) => this.#waiting?.reject(error));
    this.#socket.on('close', () => this.#waiting?.reject(new Error('The server closed the connection.')));
  }

  /** Sends the bytes of a request, and gives the body of its answer, which must be a 200. */
  send(request) {
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      this.#socket.write(request);
    });
  }

  close() {
    this.#socket.destroy();
  }

  #receive(text) {
    const response = this.#received + text;
    const body = bodyOf(response);
    this.#received = body === undefined ? response : '';
    if (body === undefined) return;
    if (response.startsWith('HTTP/1.1 200 ')) this.#waiting.resolve(body);
    else this.#waiting.reject(new Error(`The server answered:\n${response}`));
  }
}

/** Gives nothing until the response is whole. */
function bodyOf(response) {
  const headEnd = response.indexOf('\r\n\r\n');
  if (headEnd < 0) return undefined;
  const rest = response.slice(headEnd + 4);
  const length = /\r\ncontent-length: (\d+)/i.exec(response)?.[1];
  if (length !== undefined) return rest.length < Number(length) ? undefined : rest;
  if (!response.endsWith('\r\n0\r\n\r\n')) return undefined;
  // Sizes and chunks alternate, since these bodies have no line breaks.
  return rest
    .split('\r\n')
    .filter((_, index) => index % 2 === 1)
    .join('');
}
