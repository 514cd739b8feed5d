// Sets the demo's fan, and then waits for someone else to set its burner.
import { observe } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { Roaster } from '../../web-demo/model.ts';

const client = await connect(process.argv[2]);
const roaster = await client.document(Roaster);
roaster.fan = 77;
await new Promise((resolve) =>
  observe(roaster, (changes) => changes.some(({ member }) => member === 'burner') && resolve()),
);
console.log(`burner ${roaster.burner}`);
await client.close();
