// Compiled against the declarations of file.ts and folder.ts. It is never run.
import { bind, clone, compose, emit, implement, on, parse, read, write } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import { serve } from 'doppio-objects/server';
import { Disk, File } from './file.ts';
import { Archive, Folder } from './folder.ts';

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
declare function exactly<Expected>(): <Actual>(
  value: Actual,
  ...proof: Same<Actual, Expected> extends true ? [] : [never]
) => void;

const disk = new Disk({ size: 1n, id: 'disk' });
const folder = new Folder({ name: 'a', folders: [new Archive({ name: 'b' })], files: [new File()] });

exactly<bigint>()(disk.size);
exactly<string | undefined>()(disk.label);
exactly<'ro' | 'rw'>()(disk.mode);
exactly<{ readonly sectors: readonly number[]; readonly pair: readonly [string, Date] } | undefined>()(disk.layout);
exactly<ReadonlyMap<string, ReadonlySet<number>>>()(disk.owners);
exactly<unknown>()(disk.anything);
exactly<Folder[]>()(folder.folders);
exactly<Folder | null | undefined>()(folder.files[0]?.unpacked);
exactly<Archive[] | undefined>()(folder.pinned?.parts);
exactly<string | undefined>()(new Archive({ name: '' }).firstName);
exactly<Promise<number>>()(disk.format({ label: disk.scale({ factor: 1 }) }));
exactly<Promise<void>>()(disk.eject());
exactly<Folder>()(await folder.copyTo({ target: folder }).copyTo({ target: folder.copyTo({ target: folder }) }));
exactly<Promise<string>>()(compose(disk.scale, disk.format)({ label: '' }));
exactly<Promise<bigint>>()(read(disk, 'size'));
exactly<Archive>()(clone(parse(Archive, '')));
exactly<Disk>()(await (await connect('')).document(Disk));
exactly<unknown>()((await (await connect('')).document('disk')).size);
on(disk, 'full', (payload) => exactly<{ readonly free: number }>()(payload));
emit(disk, 'spun');
bind(disk, 'size', { get: async () => 1n, set: (size) => exactly<bigint>()(size) });
implement(Disk, {
  async format(args, context) {
    exactly<Disk>()(this);
    exactly<{ label: string; quick: boolean }>()(args);
    return context.super();
  },
});
await serve({
  documents: [disk],
  authenticate: () => ({ role: 'admin' }),
  authorize: ({ user }) => user.role === 'admin',
});

// @ts-expect-error the check itself can fail
exactly<number>()(disk.size);
// @ts-expect-error size has no default
new Disk();
// @ts-expect-error name has no default
new Archive({ level: 1 });
// @ts-expect-error there is no such field
new Disk({ size: 1n, colour: 'red' });
// @ts-expect-error a method is not a field
new Disk({ size: 1n, eject: disk.eject });
// @ts-expect-error id is read-only
disk.id = 'other';
// @ts-expect-error values are deeply read-only
disk.layout?.sectors.push(1);
// @ts-expect-error a File is not a Folder
folder.folders.push(new File());
// @ts-expect-error label is required
disk.format();
// @ts-expect-error it takes no arguments
disk.eject({ now: true });
// @ts-expect-error the result of scale is not a number
compose(disk.scale, disk.scale);
// @ts-expect-error the wrong type
write(disk, { size: 1 });
// @ts-expect-error not a field
read(disk, 'eject');
// @ts-expect-error not an event
on(disk, 'size', () => {});
// @ts-expect-error the payload is required
emit(disk, 'full');
// @ts-expect-error the wrong result
implement(Disk, { format: () => 'text' });
// @ts-expect-error not a document
(await connect('')).document(Folder);
