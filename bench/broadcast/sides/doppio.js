import { documentModel, implement, method, observe } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { serve } from 'doppio-objects/server';
import { Args, Text } from '../contract.js';

class Board extends documentModel('Board', { text: Text.default(''), post: method({ args: Args.shape }) }) {}

export async function startServer() {
  implement(Board, {
    post({ text }) {
      this.text = text;
    },
  });
  return (await serve({ documents: [new Board()] })).url;
}

export async function subscribe(url, onText) {
  const board = await (await connect(url)).document(Board);
  observe(board, () => onText(board.text));
  return (text) => board.post({ text });
}
