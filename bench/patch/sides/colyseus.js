import { once } from 'node:events';
import { Decoder, Encoder, schema, t } from '@colyseus/schema';
import { WebSocket } from 'ws';
import { itemShape, plainItems } from '../../common/items.js';
import { listenForWebSockets } from '../../common/listen.js';
import { Args, forEachChange, ITEM_COUNT } from '../steps.js';

const Item = schema(
  {
    name: t.string(),
    kind: t.string(),
    enabled: t.boolean(),
    note: t.string(),
    count: t.int32(),
    low: t.int32(),
    high: t.int32(),
    // `t.number()` may round to 32 bits.
    value: t.float64(),
  },
  'Item',
);
const Plant = schema({ items: t.array(Item) }, 'Plant');

export async function startServer() {
  // Room for the whole state, as its overflow warning advises.
  Encoder.BUFFER_SIZE = 2 * 1024 * 1024;
  const plant = new Plant();
  for (const fields of plainItems(ITEM_COUNT)) plant.items.push(new Item(fields));
  const encoder = new Encoder(plant);
  const { sockets, url } = await listenForWebSockets();
  sockets.on('connection', (socket) => {
    socket.send(encoder.encodeAll());
    encoder.discardChanges();
    socket.on('message', (frame) => {
      const { items } = plant;
      forEachChange(Args.parse(JSON.parse(frame)).step, (index, value) => {
        items[index].value = itemShape.value.parse(value);
      });
      socket.send(encoder.encode());
      encoder.discardChanges();
    });
  });
  return url;
}

export async function openReplica(url) {
  const plant = new Plant();
  const decoder = new Decoder(plant);
  const socket = new WebSocket(url);
  const applyNextFrame = async () => decoder.decode((await once(socket, 'message'))[0]);
  await applyNextFrame();
  return {
    items: plant.items,
    advance(step) {
      socket.send(JSON.stringify({ step }));
      return applyNextFrame();
    },
  };
}
