// The same objects as a Doppio document.
import { children, documentModel, model } from 'doppio-objects';
import { itemShape, plainItems } from './items.js';

export class Item extends model('Item', itemShape) {}

export class Inventory extends documentModel('Inventory', { items: children(Item) }) {}

export function modelItems(length) {
  return plainItems(length).map((fields) => new Item(fields));
}
