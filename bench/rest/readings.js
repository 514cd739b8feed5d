import { randomUUID } from 'node:crypto';
import { plainItems } from '../common/items.js';

export const ITEM_COUNT = 100;

export const fieldPath = (uuid) => `/objects/${uuid}/fields/value`;

export const itemsByUuid = () => new Map(plainItems(ITEM_COUNT).map((item) => [randomUUID(), item]));
