export { newHttpBatchRpcSession, newWebSocketRpcSession, RpcTarget } from 'capnweb';
