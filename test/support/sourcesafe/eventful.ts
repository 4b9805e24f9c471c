import { SourceSafeBuilder } from "./builder.js";

export const LONG_NAME = "A file name of far more than thirty-three bytes.txt";

/** A small, undamaged database in which most things have happened. */
export function eventfulDatabase(): SourceSafeBuilder {
  return new SourceSafeBuilder()
    .as("ann")
    .add("$/app/main.c", "one\r\nend\r\n", { comment: "first" })
    .checkIn("$/app/main.c", "two\r\nend\r\n", { comment: "second" })
    .checkIn("$/app/main.c", "three\r\nend\r\n")
    .share("$/app/main.c", "$/fork")
    .pin("$/fork/main.c", 2)
    .branch("$/fork/main.c")
    .checkIn("$/fork/main.c", "fork\r\nend\r\n")
    .add("$/app/util.h", "a")
    .share("$/app/util.h", "$/fork")
    .pin("$/fork/util.h", 1)
    .as("bob")
    .checkIn("$/app/util.h", "ab")
    .rename("$/app/util.h", "tools.h")
    .add(`$/app/docs/${LONG_NAME}`, "text")
    .move("$/app/docs", "$/manuals")
    .add("$/app/old.txt", "old")
    .delete("$/app/old.txt")
    .add("$/app/old.txt", "new")
    .add("$/scrap/gone.txt", "gone")
    .destroy("$/scrap")
    .label("$/app", "Build 1", "shipped")
    .editComment("$/app/main.c", 1, "first, reworded")
    .junkPastEnd("$/app/main.c")
    .checkOut("$/app/tools.h");
}
