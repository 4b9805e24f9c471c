import { seeded } from "../support/random.js";

export class Dice {
  private readonly random: ReturnType<typeof seeded>;

  constructor(seed: number) {
    this.random = seeded(seeded(seed).below(2 ** 32));
  }

  below = (limit: number) => this.random.below(limit);
  bytes = (length: number) => this.random.bytes(length);
  fraction = () => this.below(2 ** 32) / 2 ** 32;
  chance = (odds: number) => this.fraction() < odds;
  between = (least: number, most: number) => least + this.below(most - least + 1);
  newSeed = () => this.below(2 ** 32);

  pick<const T>(choices: readonly T[]): T {
    const choice = choices[this.below(choices.length)];
    if (choice === undefined) throw new Error("There is nothing to pick from.");
    return choice;
  }
}
