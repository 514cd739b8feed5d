import { documentModel, implement, method } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { serve } from 'doppio-objects/server';
import { Args, add, Sum } from '../contract.js';

class Calculator extends documentModel('Calculator', { add: method({ args: Args.shape, returns: Sum }) }) {}

export async function startServer() {
  implement(Calculator, { add });
  return (await serve({ documents: [new Calculator()] })).url;
}

export async function connectCaller(url) {
  const calculator = await (await connect(url)).document(Calculator);
  return (args) => calculator.add(args);
}
