/** State in the form that `useSyncExternalStore` takes: each update replaces it. */
export class Store<State extends object> {
  private state: State;
  private readonly listeners = new Set<() => void>();

  constructor(state: State) {
    this.state = state;
  }

  readonly get = (): State => this.state;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  };

  protected update(changed: Partial<State>): void {
    this.state = { ...this.state, ...changed };
    this.notify();
  }

  protected notify(): void {
    for (const listener of [...this.listeners]) listener();
  }
}
