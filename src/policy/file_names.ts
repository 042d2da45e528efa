/** The end of a name with an extension, such as `a.txt` or `.env`, but not of `v1.2`. */
export const FILE_NAME = /\.\d*[a-z][\w~-]*$/i;
