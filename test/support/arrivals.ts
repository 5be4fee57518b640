/** What has come in on a stream. `items` holds all of it, and `next` hands it out in order, each item once. */
export class Arrivals {
  items = [];
  #taken = 0;
  #ended = null;
  #waiting = [];

  push(item) {
    this.items.push(item);
    this.#wake();
  }

  /** Makes those who wait for more fail at once, and not at the test's timeout. */
  end(reason) {
    this.#ended ??= new Error(`nothing more will arrive: ${JSON.stringify(reason)}`);
    this.#wake();
  }

  async next() {
    return (await this.take(1))[0];
  }

  async take(count) {
    const from = this.#taken;
    this.#taken += count;
    await this.#until(() => this.items.length >= from + count);
    return this.items.slice(from, from + count);
  }

  /** The first item that matches, whether it has been handed out or not. */
  async find(matches) {
    await this.#until(() => this.items.some(matches));
    return this.items.find(matches);
  }

  async #until(holds) {
    while (!holds()) {
      if (this.#ended) throw this.#ended;
      await new Promise((resolve) => this.#waiting.push(resolve));
    }
  }

  #wake() {
    for (const wake of this.#waiting.splice(0)) wake();
  }
}
