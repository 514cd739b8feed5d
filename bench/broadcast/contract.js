import * as z from 'zod';

export const Text = z.string().max(100);
export const Args = z.object({ text: Text });
