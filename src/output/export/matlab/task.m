function chosen = pick(test, yes, no)
blank = zeros(size(test + yes + no));
test = test | blank;
yes = yes .* (blank + 1);
chosen = no .* (blank + 1);
chosen(test) = yes(test);
end

function entry = look_up(entries, place)
is_entry = place >= 1 & place <= numel(entries) & place == fix(place);
entry = NaN(size(place));
entry(is_entry) = entries(place(is_entry));
end

function rest = exact_mod(a, b)
% By long division, since mod takes a quotient that is almost whole for a whole one.
rest = pick(isfinite(a) & abs(b) > 0, abs(a), NaN);
while any(rest >= abs(b))
    [~, high] = log2(rest);
    [fraction, ~] = log2(abs(b));
    part = fraction .* 2 .^ (high - 1);
    rest = pick(rest >= abs(b), rest - pick(2 * part > rest, part, 2 * part), rest);
end
rest = rest .* sign(a);
rest = pick(rest ~= 0 & (rest < 0) ~= (b < 0), rest + b, rest);
end
