import api from "./browser/api.js" with { type: "text" };
import bans from "./browser/bans.js" with { type: "text" };
import charts from "./browser/charts.js" with { type: "text" };
import check from "./browser/check.js" with { type: "text" };
import diffs from "./browser/diffs.js" with { type: "text" };
import dom from "./browser/dom.js" with { type: "text" };
import editor from "./browser/editor.js" with { type: "text" };
import feedback from "./browser/feedback.js" with { type: "text" };
import format from "./browser/format.js" with { type: "text" };
import history from "./browser/history.js" with { type: "text" };
import icon from "./browser/icon.svg" with { type: "text" };
import lineDiff from "./browser/line_diff.js" with { type: "text" };
import listUpload from "./browser/list_upload.js" with { type: "text" };
import lists from "./browser/lists.js" with { type: "text" };
import main from "./browser/main.js" with { type: "text" };
import rules from "./browser/rules.js" with { type: "text" };
import signIn from "./browser/sign_in.js" with { type: "text" };
import style from "./browser/style.css" with { type: "text" };
import traffic from "./browser/traffic.js" with { type: "text" };
import widgets from "./browser/widgets.js" with { type: "text" };

/** The files of browser/, served as they are written. */
export const ASSETS: Record<string, string> = {
  "api.js": api,
  "bans.js": bans,
  "charts.js": charts,
  "check.js": check,
  "diffs.js": diffs,
  "dom.js": dom,
  "editor.js": editor,
  "feedback.js": feedback,
  "format.js": format,
  "history.js": history,
  "icon.svg": icon,
  "line_diff.js": lineDiff,
  "list_upload.js": listUpload,
  "lists.js": lists,
  "main.js": main,
  "rules.js": rules,
  "sign_in.js": signIn,
  "style.css": style,
  "traffic.js": traffic,
  "widgets.js": widgets,
};
