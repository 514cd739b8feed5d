import { escapeLine } from './escape.ts';
import { printNote } from './output.ts';

const BAR_WIDTH = 20;
const CLEAR_LINE = '\r\x1b[2K';

/** A call's progress, on stderr. A terminal gets one line that is redrawn, and anything else a line per step. */
export class ProgressBar {
  private readonly asJson: boolean;
  private readonly redraws: boolean;
  private lastStep: string | undefined;

  constructor(asJson: boolean) {
    this.asJson = asJson;
    this.redraws = !asJson && process.stderr.isTTY && process.env.TERM !== 'dumb';
  }

  show(reported: number, message?: string): void {
    const fraction = Math.min(Math.max(Number(reported) || 0, 0), 1);
    const filled = Math.floor(fraction * BAR_WIDTH);
    const percent = Math.floor(fraction * 100 + 1e-9);
    const step = `${this.redraws ? percent : filled} ${message}`;
    if (step === this.lastStep) return;
    this.lastStep = step;
    const line = `[${'#'.repeat(filled).padEnd(BAR_WIDTH, '-')}] ${String(percent).padStart(3)}% ${message ?? ''}`;
    if (this.redraws) process.stderr.write(CLEAR_LINE + withoutWrapping(escapeLine(line)));
    else printNote(this.asJson ? JSON.stringify({ progress: fraction, message }) : line.trimEnd());
  }

  end(): void {
    if (this.redraws && this.lastStep !== undefined) process.stderr.write(CLEAR_LINE);
  }
}

/** A line that wrapped could not be cleared. The terminal cuts it, since it alone knows each character's width. */
function withoutWrapping(line: string): string {
  return `\x1b[?7l${line}\x1b[?7h`;
}
