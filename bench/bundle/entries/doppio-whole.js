export * from 'doppio-objects';
export * from 'doppio-objects/client';
