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
