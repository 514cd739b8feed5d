import { observe } from 'doppio-objects';
import { connect } from 'doppio-objects/client';

const client = await connect(process.argv[2], { auth: { username: 'test', password: 'password' }, timeoutMs: 60_000 });
const rig = await client.document('rig');
observe(rig, () => {});
rig.speed = 12;
rig.start().catch((error) => console.log(error.code));
await client.close();
