import { calls, serial } from './calls/row.js';
import { json } from './json/row.js';
import { rest } from './rest/row.js';

/** By the names that the command line takes, in the order of the table. */
export const rows = { calls, serial, rest, json };
