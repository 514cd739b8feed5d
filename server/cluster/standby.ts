import { ignore } from '../../shared/util/maybe.ts';
import { quote } from '../../shared/util/names.ts';
import type { LogEntry } from '../host/log.ts';
import type { Cluster } from '../store/store.ts';
import { Elsewhere } from './elsewhere.ts';

/** Heartbeats and commits share a connection with takeovers, so only a few may queue there. */
const TAKEOVERS_AT_ONCE = 8;

export interface StandbyOwner {
  /** The documents that this process was given, and neither serves nor is taking up. */
  waiting(): string[];
  takeOver(id: string): Promise<unknown>;
  log(entry: LogEntry): void;
}

/** Takes over each given document whose owner has gone. */
export class Standby {
  private readonly cluster: Cluster;
  private readonly owner: StandbyOwner;
  private orphans: string[] = [];
  private underWay = 0;
  private isAsking = false;
  private isStopped = false;
  private lastFailure: string | undefined;

  constructor(cluster: Cluster, owner: StandbyOwner) {
    this.cluster = cluster;
    this.owner = owner;
  }

  async check(): Promise<void> {
    if (this.isAsking || this.owner.waiting().length === 0) return;
    this.isAsking = true;
    const owned = await this.cluster.owners().catch(ignore);
    this.isAsking = false;
    if (owned) this.orphans = this.owner.waiting().filter((id) => !owned.has(id));
    this.takeNext();
  }

  stop(): void {
    this.isStopped = true;
  }

  private takeNext(): void {
    while (!this.isStopped && this.underWay < TAKEOVERS_AT_ONCE && this.orphans.length > 0) {
      const id = this.orphans.pop() as string;
      this.underWay++;
      void this.owner
        .takeOver(id)
        .catch((error: unknown) => this.report(id, error))
        .then(() => {
          this.underWay--;
          this.takeNext();
        });
    }
  }

  private report(id: string, error: unknown): void {
    if (error instanceof Elsewhere || String(error) === this.lastFailure || this.isStopped) return;
    this.lastFailure = String(error);
    this.owner.log({ level: 'error', message: `The document ${quote(id)} could not be taken over.`, error });
  }
}
