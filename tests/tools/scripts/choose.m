function choose(state_size, has_stage)
% Does for policy.m what choose.c does for policy.c, and writes matlab.bin.
% Whatever only Octave can read is an error, since MATLAB must run the file too.
file = fopen('cases.bin');
cases = reshape(fread(file, Inf, 'double'), 1 + state_size + has_stage, [])';
unique([2; 1]);
warning('error', 'Octave:language-extension');
nargin('policy');
warning('off', 'Octave:language-extension');

file = fopen('matlab.bin', 'w');
for first = 1:5000:size(cases, 1)
    some = cases(first:min(end, first + 4999), :);
    answers = ask(some(:, 1), some(:, 2:1 + state_size), some(:, end), has_stage);
    fwrite(file, answers', 'double');
    for row = 1:499:size(some, 1)
        % One state alone, and as a column. A network may round differently then.
        alone = ask(some(row, 1), some(row, 2:1 + state_size)', some(row, end), has_stage);
        assert(alone, answers(row, :), 1e-9);
    end
end
fclose(file);

state = zeros(1, state_size);
for bad = {{-1, state}, {0.5, state}, {0, zeros(2, state_size + 1)}, {0, state + NaN}, {0, 'a'}}
    try
        ask(bad{1}{:}, 0, has_stage);
    catch failure
        assert(strncmp(failure.identifier, 'racheck:', 8), failure.message);
        continue
    end
    error('a bad step or state was accepted');
end
end

function answers = ask(step, state, stage, has_stage)
if has_stage
    [index, action, stage] = policy(step, state, stage);
    answers = [index, action, stage];
else
    [index, action] = policy(step, state);
    answers = [index, action];
end
end
