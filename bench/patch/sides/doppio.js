import { implement, method } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { serve } from 'doppio-objects/server';
import { Inventory, modelItems } from '../../common/inventory.js';
import { Args, forEachChange, ITEM_COUNT } from '../steps.js';

class Plant extends Inventory.extend('Plant', { advance: method({ args: Args.shape }) }) {}

export async function startServer() {
  implement(Plant, {
    advance({ step }) {
      const { items } = this;
      forEachChange(step, (index, value) => {
        items[index].value = value;
      });
    },
  });
  return (await serve({ documents: [new Plant({ items: modelItems(ITEM_COUNT) })] })).url;
}

export async function openReplica(url) {
  const plant = await (await connect(url)).document(Plant);
  return { items: plant.items, advance: (step) => plant.advance({ step }) };
}
