// Numbered requests and answers, for the sides that use nothing but ws.
import { checkedAdd } from './contract.js';

export const answerTo = ({ id, args }) => ({ id, result: checkedAdd(args) });

export class PendingCalls {
  #resolvers = new Map();
  #nextId = 0;
  #send;

  constructor(send) {
    this.#send = send;
  }

  make(args) {
    return new Promise((resolve) => {
      const id = this.#nextId++;
      this.#resolvers.set(id, resolve);
      this.#send({ id, args });
    });
  }

  settle({ id, result }) {
    this.#resolvers.get(id)(result);
    this.#resolvers.delete(id);
  }
}
