-- Sends each request as the next of the clients in the file that follows wrk's "--".
local requests, at = {}, 0

function init(args)
  for ip in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("GET", "/products/42", { ["CF-Connecting-IP"] = ip })
  end
end

function request()
  at = at % #requests + 1
  return requests[at]
end
