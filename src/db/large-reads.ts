/** Lets one large result into memory at a time. Sixteen of them, one on each connection, would fill the heap. */
export class LargeReads {
  #taken = false;
  readonly #waiting: (() => void)[] = [];

  tryTake(): boolean {
    if (this.#taken) return false;
    this.#taken = true;
    return true;
  }

  async take(): Promise<void> {
    if (!this.tryTake()) await new Promise<void>((resolve) => this.#waiting.push(resolve));
  }

  release(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#taken = false;
  }
}
