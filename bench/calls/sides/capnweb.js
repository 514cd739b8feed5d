import { newWebSocketRpcSession, RpcTarget } from 'capnweb';
import { WebSocket } from 'ws';
import { listenForWebSockets, openWebSocket } from '../../common/listen.js';
import { checkedAdd } from '../contract.js';

// Cap'n Web reads constants from the global class, which Node 20 lacks.
globalThis.WebSocket ??= WebSocket;

class Calculator extends RpcTarget {
  add(args) {
    return checkedAdd(args);
  }
}

export async function startServer() {
  const { sockets, url } = await listenForWebSockets();
  sockets.on('connection', (socket) => newWebSocketRpcSession(socket, new Calculator()));
  return url;
}

export async function connectCaller(url) {
  const calculator = newWebSocketRpcSession(await openWebSocket(url));
  return (args) => calculator.add(args);
}
