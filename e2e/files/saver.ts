// Saves one file again and again, with every item named after the round, until it is killed or its time is up.
import { save } from 'doppio-objects/files';
import { Item, Lab } from '../support/lab.ts';

const deadline = Date.now() + 20_000;
const lab = new Lab({ fileName: process.argv[2], items: Array.from({ length: 100 }, () => new Item()) });
for (let round = 1; Date.now() < deadline; round++) {
  lab.title = String(round);
  for (const item of lab.items) item.name = lab.title.padEnd(20_000);
  await save(lab);
  console.log(round);
}
