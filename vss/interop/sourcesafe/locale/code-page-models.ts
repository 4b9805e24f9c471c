// Rough chances of each character in the names and comments of a source tree, one model for each code page.
// Only the ratios between the models matter, so round figures do.
import { codePages } from "../../../base/text.js";

/** The chance of a character outside ASCII, given its neighbours. */
export type Model = (character: string, before: string, after: string) => number;

const LATIN_LETTER = /[a-z]/i;
const RARE = 2e-7;

function touchesLatin(before: string, after: string): boolean {
  return LATIN_LETTER.test(before) || LATIN_LETTER.test(after);
}

function caseFactor(character: string, before: string): number {
  if (!/\p{Lu}/u.test(character)) return 1;
  if (/\p{Ll}/u.test(before)) return 0.02;
  return /\p{Lu}/u.test(before) ? 0.6 : 0.25;
}

function western(character: string, before: string, after: string): number {
  const letter = character.toLowerCase();
  const inRun = before > "\x7f" ? 0.05 : 1;
  if (!/[ß-öø-ÿœšž]/.test(letter)) return ("’‘“”–—…€£§©®°«»\u00a0".includes(letter) ? 4e-3 : 1e-4) * inRun;
  const chance = "éäöüáèàóíñçãåßøêæú".includes(letter) ? 0.05 : 0.005;
  return chance * inRun * caseFactor(character, before) * (touchesLatin(before, after) ? 1 : 0.2);
}

function cyrillic(character: string, before: string, after: string): number {
  const letter = character.toLowerCase();
  if (!/[а-яёіїєў]/.test(letter)) return "№«»–—…".includes(letter) ? 2e-3 : 2e-5;
  const common = "оеаинтсрвл".includes(letter) ? 0.07 : 0.02;
  const chance = "ёъэфщцюіїєў".includes(letter) ? 0.004 : common;
  return chance * caseFactor(character, before) * (touchesLatin(before, after) ? 0.01 : 1);
}

type Block = readonly [first: number, last: number, chance: number];

/** These code pages put everyday characters in one block and seldom used ones in another. */
function doubleByte(encoding: string, frequent: string, blocks: Block[], lowestTrail = 0x40): Model {
  const chances = new Map([...frequent].map((character) => [character, 2.5e-3]));
  const lookUp = (character: string): number => {
    const bytes = codePages().encode(character, encoding);
    const code = bytes.readUIntBE(0, bytes.length);
    const block = (code & 0xff) < lowestTrail ? undefined : blocks.find(([low, high]) => code >= low && code <= high);
    return block?.[2] ?? RARE;
  };
  return (character, before, after) => {
    const chance = chances.get(character) ?? lookUp(character);
    chances.set(character, chance);
    return chance * (touchesLatin(before, after) ? 0.3 : 1);
  };
}

const CHINESE =
  "的一是不了在有人中大上下文件目用新改修加除理管程序系表告工作明本版料源分成功能主要方法式定置日期年月建立出入面模公司手第和代需求增台北字名";
const SIMPLIFIED = "档说设计测试数据库项统户报单开发务图资录书问题错误简体类应更时间关于为这个实现页码编辑删员总结";
const TRADITIONAL = "檔說設計測試數據庫項統戶報單開發務圖資錄書問題錯誤繁體類應更時間關於為這個實現頁碼編輯刪員專案";
const KOREAN = "이다의는에을를하고가한지로서기사정리자수시대인도일어문파설계스트프젝보용추변경관개발료명테소드램그";

export const MODELS: Readonly<Record<string, Model>> = {
  "windows-1252": western,
  "windows-1251": cyrillic,
  gbk: doubleByte(
    "gbk",
    CHINESE + SIMPLIFIED,
    [
      [0xb0a1, 0xd7f9, 1.5e-4],
      [0xa1a1, 0xa3fe, 2e-4],
      [0xd8a1, 0xf7fe, 4e-6],
    ],
    0xa1,
  ),
  big5: doubleByte("big5", CHINESE + TRADITIONAL, [
    [0xa440, 0xc67e, 9e-5],
    [0xa140, 0xa2fe, 2e-4],
    [0xc940, 0xf9d5, 1e-6],
  ]),
  shift_jis: doubleByte("shift_jis", "ー、。", [
    [0x829f, 0x8396, 3e-3],
    [0x889f, 0x9872, 1.5e-4],
    [0x8140, 0x829a, 2e-4],
    [0xa6, 0xdf, 5e-4],
    [0x989f, 0xeaa4, 2e-6],
  ]),
  cp949: doubleByte(
    "cp949",
    KOREAN,
    [
      [0xb0a1, 0xc8fe, 1.2e-4],
      [0xa1a1, 0xa3fe, 5e-5],
    ],
    0xa1,
  ),
};
