import { children, documentModel, model } from 'doppio-objects';
import * as z from 'zod';

export class Entry extends model('Entry', { position: z.number().int(), value: z.number().default(0) }) {}

export class Log extends documentModel('Log', { entries: children(Entry) }) {}
