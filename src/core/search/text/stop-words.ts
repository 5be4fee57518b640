const ENGLISH = `a about above after again against all also am an and any anyone anything are as at be because been before
  being below between both but by can cannot could did do does doing during each for from further had has have having he her
  here hers him his how i if in into is it its itself just many me more most much must my no nor not of on once only or other
  our ours over own please same shall she should so some such than that the their theirs them then there these they this
  those through to too under until upon very was we were what when where whether which while who whom whose why with would
  you your yours`;
const CHINESE = "的 了 是 在 和 吗 呢 有 我 你 谁 哪 这 那 什么 什麼 怎么 如何 多少 哪里 哪些 是什 是多";

/** The words that a question is made of, whatever it is about. */
export const STOP_WORDS: ReadonlySet<string> = new Set(`${ENGLISH} ${CHINESE}`.split(/\s+/));
