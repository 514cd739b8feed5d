import type { State } from '../model/state.ts';

interface Node {
  child: State | undefined;
  previous: Node;
  next: Node;
}

/** A list's children as a ring of links, in which a placement costs the same however long the list is. */
export class Draft {
  private readonly nodes = new Map<State, Node>();
  /** Stands before the first child and after the last. */
  private readonly rim: Node;

  constructor(children: State[]) {
    this.rim = { child: undefined } as Node;
    this.rim.previous = this.rim.next = this.rim;
    for (const child of children) this.insert(child, 'end');
  }

  before(child: State): State | undefined {
    return this.nodes.get(child)?.previous.child;
  }

  insert(child: State, after: State | 'start' | 'end'): void {
    const previous =
      after === 'start' ? this.rim : after === 'end' ? this.rim.previous : (this.nodes.get(after) as Node);
    const node: Node = { child, previous, next: previous.next };
    previous.next.previous = node;
    previous.next = node;
    this.nodes.set(child, node);
  }

  remove(child: State): void {
    const { previous, next } = this.nodes.get(child) as Node;
    previous.next = next;
    next.previous = previous;
  }

  *[Symbol.iterator](): Generator<State, void, undefined> {
    for (let node = this.rim.next; node.child; node = node.next) yield node.child;
  }
}
