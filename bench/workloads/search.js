export const SEARCH = "query ($text: String!) { search(text: $text, first: 10) { id title excerpt page } }";
